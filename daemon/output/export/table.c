#include "output/export/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"

enum { SEPARATOR_BYTES = 3 };

/* Writes what goes before a cell at `end`, and returns the new end. */
static char *separate(Table *table, char *end) {
    if (table->cells++ > 0) {
        *end++ = ',';
    } else if (table->as_json) {
        if (table->rows > 0)
            *end++ = ',';
        *end++ = '\n';
        *end++ = '[';
    }
    return end;
}

/* There is nearly always room, and this is asked for every cell. */
static char *reserve(Table *table, size_t size) {
    Buffer *out = table->out;
    return out->capacity - out->size > size ? out->data + out->size : buffer_reserve(out, size);
}

static void use_up_to(Table *table, const char *end) {
    table->out->size = (size_t)(end - table->out->data);
}

void table_add_integer(Table *table, int64_t value) {
    char *end = reserve(table, SEPARATOR_BYTES + NUMBER_TEXT_SIZE);
    use_up_to(table, print_integer(separate(table, end), value));
}

void table_add_numbers(Table *table, const double *values, size_t count) {
    char *end = reserve(table, count * (SEPARATOR_BYTES + NUMBER_TEXT_SIZE));
    int *decimals = table->decimals + table->cells;
    for (size_t i = 0; i < count; i++) {
        end = separate(table, end);
        if (isfinite(values[i]))
            end = print_number(end, values[i], &decimals[i]);
        else if (table->as_json)
            end = stpcpy(end, "null");
    }
    use_up_to(table, end);
}

void table_add_number(Table *table, double value) {
    table_add_numbers(table, &value, 1);
}

static void add_csv_text(Buffer *out, const char *text) {
    bool formula = text[0] && strchr("=+-@\t\r", text[0]),
         quoted = formula || strpbrk(text, ",;\"\r\n");
    if (quoted)
        buffer_add_text(out, formula ? "\"'" : "\"");
    for (; *text; text++)
        buffer_add(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    if (quoted)
        buffer_add_text(out, "\"");
}

void table_add_text(Table *table, const char *text) {
    use_up_to(table, separate(table, reserve(table, SEPARATOR_BYTES)));
    if (table->as_json)
        buffer_add_json_text(table->out, text);
    else
        add_csv_text(table->out, text);
}

void table_end_row(Table *table) {
    *reserve(table, 1) = table->as_json ? ']' : '\n';
    table->out->size++;
    table->cells = 0;
    table->rows++;
}

void table_begin_csv(Table *table, const json_t *columns) {
    table->decimals = allocate(json_array_size(columns), sizeof(int));
    for (size_t i = 0; i < json_array_size(columns); i++)
        table_add_text(table, json_string_value(json_array_get(columns, i)));
    table_end_row(table);
    table->rows = 0;
}

void table_begin_json(Table *table, const json_t *head, const char *rows_key, size_t columns) {
    table->as_json = true;
    table->decimals = allocate(columns, sizeof(int));
    buffer_add_json(table->out, head);
    table->out->size--; /* the closing brace */
    buffer_printf(table->out, ",\"%s\":[", rows_key);
}

void table_end(Table *table) {
    if (table->as_json)
        buffer_add_text(table->out, "]}\n");
}

void table_free(Table *table) {
    free(table->decimals);
}
