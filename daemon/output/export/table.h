/* Writes a table a cell at a time, as CSV or as a JSON object that holds an array of rows. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

#define CSV_CONTENT_TYPE "text/csv; charset=utf-8"

/* Zeroed is ready. Set `out` before each piece is written. */
typedef struct {
    Buffer *out;
    bool as_json;
    size_t cells, rows; /* of the current row, and before it */
    int *decimals;      /* for print_number(), one for each column */
} Table;

/* Writes the row of headings. `columns` is an array of strings. */
void table_begin_csv(Table *table, const json_t *columns);
/* Writes the members of `head`, which has at least one, and opens the array `rows_key`. */
void table_begin_json(Table *table, const json_t *head, const char *rows_key, size_t columns);

void table_add_integer(Table *table, int64_t value);
/* A value that is not finite is an empty cell, or null. */
void table_add_number(Table *table, double value);
void table_add_numbers(Table *table, const double *values, size_t count);
/* Users' text. In CSV it is quoted as needed, and no spreadsheet takes it for a formula. */
void table_add_text(Table *table, const char *text);
void table_end_row(Table *table);

void table_end(Table *table);
void table_free(Table *table);
