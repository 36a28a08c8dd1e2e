/* The first lines of a table, cut into cells, from which all else about it is worked out. */
#pragma once

#include "input/import/input/text_input.h"
#include "input/import/table/cells.h"

typedef enum { CELL_EMPTY, CELL_NUMBER, CELL_DATE, CELL_TEXT, CELL_KINDS } CellKind;

typedef struct {
    char *text; /* as it was written */
    char *copy; /* holds the cells */
    char **cells;
    size_t count, filled; /* cells in all, and up to the last that is not empty */
    int64_t number;
} SampleLine;

typedef struct {
    SampleLine *lines;
    size_t count, capacity;
    char separator;    /* ' ' stands for any run of spaces and tabs */
    bool has_sections; /* it ends where the second starts */
} Sample;

/* Refuses a line with too many columns. Free the sample in any case. */
bool sample_read(Lines *lines, bool comma_is_decimal, Sample *sample, Error *error);
void sample_free(Sample *sample);

/* As Vicon's Nexus heads each of the tables in one file. */
bool is_section_title(const char *line);

CellKind cell_kind(const char *cell);

static inline const char *sample_cell(const SampleLine *line, size_t column) {
    return column < line->count ? line->cells[column] : "";
}
