/* Rows of several devices or sensors in one table would make nonsense as one stream. */
#pragma once

#include "input/import/table/layout.h"

/* Fewer may only be damaged. */
enum { ROWS_OF_ANOTHER_SOURCE = 10 };

typedef struct {
    size_t column; /* counted from 1; or 0 to take every row */
    const char *text;
} ChosenSource;

/* `pair` is the value of --only. The layout keeps only that source's rows, if it has some. */
bool choose_source(Layout *layout, const char *pair, ChosenSource *chosen, Error *error);
/* Refuses a table whose first rows mix them. */
bool check_one_source(const Layout *layout, Error *error);
/* The column that names each row's device or sensor, counted from 1; or 0. */
size_t source_column(const Layout *layout);
/* What that column says in the first rows, though the very first be damaged. */
const char *first_source(const Layout *layout, size_t column);
/* `column` is counted from 1. */
bool fail_as_mixed(size_t column, const char *first, const char *other, Error *error);
