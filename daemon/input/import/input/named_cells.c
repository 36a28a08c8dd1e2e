#include "input/import/input/named_cells.h"

#include <string.h>

void named_cells_free(NamedCells *table) {
    buffer_free(&table->line);
}

void named_cells_clear(NamedCells *table) {
    table->filled = 0;
    for (size_t i = 0; i < table->count; i++)
        table->cells[i][0] = '\0';
}

void named_cells_set(NamedCells *table, const char *name, const char *text) {
    bool in_order = table->filled < table->count && text_equal(table->names[table->filled], name);
    size_t i = in_order ? table->filled : 0;
    while (i < table->count && !text_equal(table->names[i], name))
        i++;
    if (i == table->count && (table->complete || i == MOST_COLUMNS)) {
        if (!*table->left_out)
            text_copy(table->left_out, CELL_SIZE, name);
        return;
    }
    if (i == table->count)
        text_copy(table->names[table->count++], CELL_SIZE, name);
    text_copy(table->cells[i], CELL_SIZE, text);
    table->filled++;
}

static TextLine join(NamedCells *table, char (*cells)[CELL_SIZE], int64_t number) {
    table->line.size = 0;
    for (size_t i = 0; i < table->count; i++) {
        if (i > 0)
            buffer_add(&table->line, "\t", 1);
        for (char *c = cells[i]; (c = strpbrk(c, "\t\n\""));)
            *c = ' ';
        buffer_add_text(&table->line, cells[i]);
    }
    return (TextLine){buffer_text(&table->line), table->line.size, number, false};
}

TextLine named_cells_header(NamedCells *table) {
    return join(table, table->names, 1);
}

TextLine named_cells_row(NamedCells *table, int64_t number) {
    return join(table, table->cells, number);
}
