/* Reads a table once for each of its paces (paces.h), so that every stream has its own times. */
#pragma once

#include "input/import/table/table_rows.h"

/* Whether the columns' own rates time a table that has no time column. */
bool has_column_rates(const Layout *layout, const Columns *columns);
/* As place_rows(). */
bool table_parts_place(TableRows *table, Error *error);
