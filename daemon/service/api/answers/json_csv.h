/* Objects as the rows of a CSV table. */
#pragma once

#include "output/export/table.h"

/* The items of a comma list, as an array. */
json_t *json_columns(const char *list);
/* A whole row, of the members that `columns` names. An array's items are joined by spaces. */
void table_add_object(Table *table, const json_t *columns, const json_t *object);
