/* How a table is laid out: what stands above it, its header, and what its columns hold. */
#pragma once

#include "input/import/table/heading.h"
#include "input/import/table/sample.h"
#include "input/rows/columns.h"

typedef struct {
    char name[NAME_SIZE * 2]; /* as written, in UTF-8; may be empty */
    Heading heading;
    CellKind kind;
    char label[AFFIX_SIZE], unit[AFFIX_SIZE]; /* that its cells carry around their numbers */
    /* Where the columns do not share their times (paces.h): */
    double rate_hz; /* its own; 0 if it has none, and negative if it is said to have none */
    size_t clock;   /* the column of its own times, counted from 1; or 0 */
    bool is_clock;  /* it times only some of the others */
} TableColumn;

typedef struct {
    Sample sample;
    const SampleLine *header; /* or NULL */
    bool is_named;            /* by the header, or as headless.h says */
    size_t preamble;          /* lines above the header and the data */
    size_t first_data;        /* index of the first line that is meant to be a row */
    const SampleLine **rows;  /* the sample's lines that look like rows */
    size_t row_count;
    size_t width;
    size_t least_cells; /* of a whole row; some loggers leave off columns that have no news */
    char point;
    bool point_is_guessed; /* the sample holds only whole numbers */
    size_t main_clock;     /* of several, that of the chief sensor, counted from 1; or 0 */
    int64_t other_tables;  /* the line above which another table was passed over, or 0 */
    TableColumn columns[MOST_COLUMNS];
} Layout;

Layout *layout_find(Lines *lines, bool comma_is_decimal, Error *error);
/* Columns must be named from left to right. */
void layout_name_column(Layout *layout, size_t column, const char *name);
void layout_free(Layout *layout);
