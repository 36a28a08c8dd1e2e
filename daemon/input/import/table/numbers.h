/* The numbers of a table, read the way that the table as a whole writes them. */
#pragma once

#include "input/import/table/layout.h"

/* Sets the layout's decimal mark. `choice` is the value of --decimal, or NULL. */
bool layout_find_point(Layout *layout, const char *choice, Error *error);
/* A cell as number_scan() reads it with '.'; or NULL if it is not a number of that column. */
const char *layout_plain_number(const Layout *layout, size_t column, const char *cell,
                                SpeltNumber *number);
/* A number of the sample, or NAN. */
double layout_number(const Layout *layout, size_t row, size_t column);
/* Whether every row of the sample has every number, unlike a table of several rates. */
bool layout_rows_are_full(const Layout *layout);
