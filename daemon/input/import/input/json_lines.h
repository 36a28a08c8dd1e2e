/* Shows JSON as the lines of a table, so that one reader serves both. A row is an object in an
 * array or on a line of its own, with nested keys joined by dots; or an array in the `samples` of
 * Framelock's own export. */
#pragma once

#include "input/import/input/json_scanner.h"
#include "input/import/input/named_cells.h"

typedef struct {
    Lines lines;
    JsonScanner scanner;
    char stream[NAME_SIZE];                      /* as an export names it; else empty */
    char list[CELL_SIZE], other_list[CELL_SIZE]; /* that is read, and one that is not; or empty */
    NamedCells table;

    bool header_given, has_channels, has_stream, has_rows, has_plain_rows;
    char row_list[CELL_SIZE];
    char units[MOST_COLUMNS][UNIT_SIZE];
    int row_depth; /* 0 between rows */
    size_t index;  /* in an array that is not a row */
    char path[JSON_MOST_DEPTH + 1][CELL_SIZE];
} JsonLines;

/* Reads ahead to learn the columns. `list` names the array whose rows are wanted; "" is the first.
 */
JsonLines *json_lines_new(TextInput *input, const char *list);
void json_lines_free(JsonLines *json);
