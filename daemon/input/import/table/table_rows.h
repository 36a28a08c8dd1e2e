/* Reads the lines of a table whose layout and columns are known. */
#pragma once

#include "input/import/placement.h"
#include "input/import/table/sample_counter.h"
#include "input/import/table/sources.h"
#include "input/import/table/time_cells.h"
#include "input/import/table/vendors.h"

typedef struct {
    RowPlan plan;
    const ImportContext *reading;
    Lines *lines;
    const Layout *layout;
    const Dialect *dialect;
    bool counts_rows;      /* it has no times, so they follow from the rate */
    SampleCounter counter; /* that numbers those rows, as it is at the start */
    double time_scale;     /* as in the Preamble */
    bool is_part;          /* of a table with several paces, so its columns may end early */
    bool is_read_again;
    /* A bit for each stream that nobody asked for. A bad cell there costs only itself. */
    uint64_t minor_streams;
    DateReader dates[2];     /* of the time and of the arrival, as they are at the start */
    size_t clock_columns[2]; /* as clock_column_for() */
    bool has_date_parts;
    size_t date_parts[DATE_PARTS]; /* as find_date_parts() */
    ChosenSource only;
    size_t source_column; /* as source_column(), if it must not change */
} TableRows;

/* For RowPlan.read. */
bool table_rows_read(RowPlan *plan, RowSink *sink, bool last, Error *error);
