/* Lays records of named values out as the lines of a table. Zeroed is ready. */
#pragma once

#include "base/buffer.h"
#include "input/import/input/text_input.h"
#include "input/rows/columns.h"

enum { CELL_SIZE = 128 };

typedef struct {
    char names[MOST_COLUMNS][CELL_SIZE];
    char cells[MOST_COLUMNS][CELL_SIZE];
    size_t count, filled; /* columns, and cells that were set in this row */
    bool complete;        /* set it once the first rows have been seen: no column is added after */
    char left_out[CELL_SIZE]; /* the first name that came too late, or empty */
    Buffer line;
} NamedCells;

void named_cells_free(NamedCells *table);
void named_cells_clear(NamedCells *table);
void named_cells_set(NamedCells *table, const char *name, const char *text);
/* Each is valid until the next. */
TextLine named_cells_header(NamedCells *table);
TextLine named_cells_row(NamedCells *table, int64_t number);
