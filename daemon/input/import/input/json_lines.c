#include "input/import/input/json_lines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

enum { ROWS_FOR_NAMES = 500 };

static void start_row(JsonLines *json) {
    json->row_depth = json->scanner.depth;
    json->path[json->row_depth][0] = '\0';
    named_cells_clear(&json->table);
}

static void join_path(const JsonLines *json, int depth, char path[CELL_SIZE]) {
    const char *outer = json->path[depth], *key = json->scanner.key;
    snprintf(path, CELL_SIZE, "%s%s%s", outer, *outer && *key ? "." : "", key);
}

/* Lists with different names hold different things, such as "accel" and "gyro". */
static bool row_is_foreign(const JsonLines *json) {
    return *json->list && *json->row_list && strcasecmp(json->row_list, json->list) != 0;
}

static void take_open(JsonLines *json) {
    const JsonScanner *scanner = &json->scanner;
    char path[CELL_SIZE];
    if (*scanner->key == '\0' && scanner->depth > 1 &&
        (!scanner->is_array || json->has_channels || scanner->depth <= 3)) {
        /* What holds the rows turns out not to be a row itself. */
        if (!json->table.complete && !json->has_channels && !json->has_rows)
            json->table.count = 0;
        const char *outer = json->path[scanner->depth - 1], *dot = strrchr(outer, '.');
        text_copy(json->row_list, CELL_SIZE, dot ? dot + 1 : outer);
        json->has_plain_rows |= scanner->is_array;
        start_row(json);
    } else if (json->row_depth == 0 && !scanner->is_array && scanner->depth == 1) {
        start_row(json);
    } else {
        join_path(json, scanner->depth - 1, path);
        text_copy(json->path[scanner->depth], CELL_SIZE, path);
        json->index = 0;
    }
}

/* An export's `channels` follow its time; the `columns` that pandas writes are all there are. */
static bool take_heading(JsonLines *json, const char *list) {
    NamedCells *table = &json->table;
    const char *text = json->scanner.text;
    if (json->scanner.depth != 2 || !text_list_has("channels, columns, units", list))
        return false;
    if (table->complete)
        return true;
    if (text_equal(list, "units")) {
        if (++json->index < MOST_COLUMNS)
            text_copy(json->units[json->index], UNIT_SIZE, text);
        return true;
    }
    if (!json->has_channels) {
        table->count = table->filled = 0;
        if (text_equal(list, "channels"))
            named_cells_set(table, "t_us", "");
    }
    json->has_channels = true;
    named_cells_set(table, text, "");
    return true;
}

static void take_value(JsonLines *json) {
    const JsonScanner *scanner = &json->scanner;
    NamedCells *table = &json->table;
    char name[CELL_SIZE];
    if (scanner->depth == 1 && !table->complete && text_equal(scanner->key, "stream")) {
        text_copy(json->stream, NAME_SIZE, scanner->text);
        json->has_stream = true;
    }
    if ((!*scanner->key && take_heading(json, json->path[2])) || json->row_depth == 0 ||
        row_is_foreign(json) || (*scanner->key && json->has_channels))
        return;
    if (*scanner->key)
        join_path(json, scanner->depth, name);
    else if (json->has_channels)
        text_copy(name, sizeof name,
                  table->filled < table->count ? table->names[table->filled] : "");
    else if (scanner->depth == json->row_depth)
        snprintf(name, sizeof name, "column%zu", table->filled + 1);
    else
        snprintf(name, sizeof name, "%.100s.%zu", json->path[scanner->depth], ++json->index);
    if (!json->has_channels || scanner->depth == json->row_depth)
        named_cells_set(table, name, scanner->text);
}

/* Whether the row that has ended is wanted. */
static bool take_list(JsonLines *json) {
    bool foreign = row_is_foreign(json);
    char *list = foreign ? json->other_list : json->list;
    if (!*list)
        text_copy(list, CELL_SIZE, json->row_list);
    json->row_list[0] = '\0';
    return !foreign;
}

static bool read_row(JsonLines *json) {
    const JsonScanner *scanner = &json->scanner;
    while (json_scanner_next(&json->scanner)) {
        if (scanner->kind == TOKEN_OPEN) {
            take_open(json);
        } else if (scanner->kind == TOKEN_VALUE) {
            take_value(json);
        } else if (scanner->depth == json->row_depth) {
            json->row_depth = 0;
            if (take_list(json))
                return json->has_rows = true;
        }
    }
    return false;
}

static bool next_line(Lines *lines, TextLine *line) {
    JsonLines *json = CONTAINER_OF(lines, JsonLines, lines);
    if (json->header_given && !read_row(json))
        return false;
    *line = json->header_given ? named_cells_row(&json->table, json->scanner.line)
                               : named_cells_header(&json->table);
    json->header_given = true;
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    JsonLines *json = CONTAINER_OF(lines, JsonLines, lines);
    json_scanner_start(&json->scanner, json->scanner.input, last);
    json->header_given = false;
    json->row_list[0] = '\0';
    json->row_depth = 0;
}

/* Rows that are bare arrays may be named only after the last of them. */
static bool awaits_names(const JsonLines *json) {
    return json->has_plain_rows && *json->list && !(json->has_channels && json->has_stream);
}

static void add_units(JsonLines *json) {
    for (size_t i = 1; json->has_channels && i < json->table.count; i++) {
        char *name = json->table.names[i];
        if (*json->units[i])
            snprintf(name + strlen(name), CELL_SIZE - strlen(name), " (%s)", json->units[i]);
    }
}

JsonLines *json_lines_new(TextInput *input, const char *list) {
    JsonLines *json = allocate(1, sizeof *json);
    json->lines = (Lines){next_line, rewind_lines};
    json_scanner_start(&json->scanner, input, false);
    text_copy(json->list, CELL_SIZE, list);
    for (size_t i = 0; (i < ROWS_FOR_NAMES || awaits_names(json)) && read_row(json); i++)
        continue;
    add_units(json);
    json->table.complete = true;
    return json;
}

void json_lines_free(JsonLines *json) {
    named_cells_free(&json->table);
    free(json);
}
