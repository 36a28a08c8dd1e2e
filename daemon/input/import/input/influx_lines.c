#include "input/import/input/influx_lines.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/rows/number.h"

enum { LINES_FOR_NAMES = 500, LEAST_STAMP_DIGITS = 10 };

/* Copies up to one of `ends` that is neither escaped nor quoted, and returns that character. */
static char take_part(const char **text, const char *ends, char part[CELL_SIZE]) {
    size_t size = 0;
    for (bool quoted = false; **text && (quoted || !strchr(ends, **text)); ++*text) {
        if (**text == '"') {
            quoted = !quoted;
            continue;
        }
        *text += **text == '\\' && (*text)[1];
        if (size < CELL_SIZE - 1)
            part[size++] = **text;
    }
    part[size] = '\0';
    return **text ? *(*text)++ : '\0';
}

/* Pairs up to a space. Returns false if there is none after them. */
static bool take_pairs(InfluxLines *influx, const char **text, bool are_tags) {
    for (char end = ','; end == ',';) {
        char key[CELL_SIZE], value[CELL_SIZE];
        if (take_part(text, "=, ", key) != '=' || !(end = take_part(text, ", ", value)))
            return false;
        size_t digits = strspn(value, "-0123456789");
        if (!are_tags && digits > 0 &&
            (text_equal(value + digits, "i") || text_equal(value + digits, "u")))
            value[digits] = '\0';
        if (are_tags && text_equal(key, "stream") && !influx->table.complete)
            text_copy(influx->stream, NAME_SIZE, value);
        /* A tag is text, even if it is made of digits. */
        char *text_value = are_tags ? format_text("tag-%s", value) : NULL;
        named_cells_set(&influx->table, key, are_tags && is_digit(*value) ? text_value : value);
        free(text_value);
    }
    return true;
}

static bool parse_line(InfluxLines *influx, const char *text) {
    char measurement[CELL_SIZE];
    named_cells_clear(&influx->table);
    named_cells_set(&influx->table, "unix time", "");
    char end = take_part(&text, ", ", measurement);
    if (!influx->table.complete && !*influx->stream)
        text_copy(influx->stream, NAME_SIZE, measurement);
    named_cells_set(&influx->table, "stream name", measurement);
    if (!end || (end == ',' && !take_pairs(influx, &text, true)) ||
        !take_pairs(influx, &text, false))
        return false;
    size_t digits = strspn(text, "0123456789");
    named_cells_set(&influx->table, "unix time", text);
    return digits >= LEAST_STAMP_DIGITS && text[digits + strspn(text + digits, " ")] == '\0';
}

static bool next_point(InfluxLines *influx, TextLine *line) {
    while (influx->source->next(influx->source, line))
        if (line->text[0] != '#' && line->text[strspn(line->text, " \t")] != '\0')
            return true;
    return false;
}

static bool next_line(Lines *lines, TextLine *line) {
    InfluxLines *influx = CONTAINER_OF(lines, InfluxLines, lines);
    if (!influx->header_given) {
        influx->header_given = true;
        *line = named_cells_header(&influx->table);
        return true;
    }
    if (!next_point(influx, line))
        return false;
    if (parse_line(influx, line->text))
        *line = named_cells_row(&influx->table, line->number);
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    InfluxLines *influx = CONTAINER_OF(lines, InfluxLines, lines);
    influx->source->rewind(influx->source, last);
    influx->header_given = false;
}

InfluxLines *influx_lines_new(Lines *source) {
    InfluxLines *influx = allocate(1, sizeof *influx);
    TextLine line;
    int count = 0;
    influx->lines = (Lines){next_line, rewind_lines};
    influx->source = source;
    source->rewind(source, false);
    while (count < LINES_FOR_NAMES && next_point(influx, &line) && parse_line(influx, line.text))
        count++;
    influx->table.complete = true;
    if (count > 0)
        return influx;
    influx_lines_free(influx);
    return NULL;
}

void influx_lines_free(InfluxLines *influx) {
    named_cells_free(&influx->table);
    free(influx);
}
