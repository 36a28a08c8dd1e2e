/* A line as a sketch prints it: numbers apart by commas, semicolons, tabs or spaces, perhaps with
 * labels ("x:1.5", "X = 1.5", "IR 512") and units ("20ms"). */
#pragma once

#include "input/rows/columns.h"

typedef struct {
    /* Why it is no row: "too_few_columns", "too_many_columns", "not_a_number" or "bad_time". Else
     * NULL. */
    const char *fault;
    uint32_t labels; /* a hash of all that is neither number nor separator; 0 if there is none */
    size_t numbers;  /* how many it holds, also in a faulty line */
    bool has_day;    /* its time, if a date, is more than a time of day */
} SketchLine;

/* Fills in the row's time and values. */
SketchLine sketch_line_parse(const char *text, const Columns *columns, Row *row);
