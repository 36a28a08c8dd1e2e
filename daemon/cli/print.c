#include "cli/print.h"

#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "base/utc_text.h"

enum { MOST_COLUMNS = 16, LONGEST_ARRAY_SHOWN = 40 };

static bool names_a_time(const char *key) {
    return text_list_has(
        "t_us, from_us, to_us, peak_us, taps_us, created_us, start_us, first_us, last_us", key);
}

void show_value(Buffer *out, const char *key, const json_t *value) {
    char time[UTC_TEXT_SIZE];
    if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++) {
            buffer_add_text(out, i ? "," : "");
            show_value(out, key, json_array_get(value, i));
        }
    } else if (json_is_object(value)) {
        const char *member, *separator = "";
        json_t *inner;
        json_object_foreach((json_t *)value, member, inner) {
            buffer_printf(out, "%s%s=", separator, member);
            show_value(out, member, inner);
            separator = " ";
        }
    } else if (json_is_integer(value) && names_a_time(key)) {
        buffer_add_text(out, utc_format((UtcTime){json_integer_value(value)}, time));
    } else if (json_is_string(value)) {
        size_t start = out->size;
        buffer_add_text(out, json_string_value(value));
        text_make_printable(buffer_text(out) + start);
    } else if (json_is_boolean(value)) {
        buffer_add_text(out, json_is_true(value) ? "yes" : "no");
    } else if (json_is_number(value)) {
        buffer_printf(out, "%.15g", json_number_value(value));
    } else {
        buffer_add_text(out, "-");
    }
}

static size_t characters_in(const Buffer *text) {
    size_t count = 0;
    for (size_t i = 0; i < text->size; i++)
        count += (text->data[i] & 0xC0) != 0x80;
    return count;
}

/* Row 0 is the heading. */
static void show_cell(Buffer *cell, const json_t *rows, size_t row, const char *key) {
    cell->size = 0;
    if (row > 0)
        show_value(cell, key, json_object_get(json_array_get(rows, row - 1), key));
    else if (text_equal(key, "t_us"))
        buffer_add_text(cell, "time");
    else
        buffer_add(cell, key, strlen(key) - (names_a_time(key) ? strlen("_us") : 0));
}

void print_table(const json_t *rows, const char *columns) {
    char keys[MOST_COLUMNS][NAME_SIZE];
    size_t widths[MOST_COLUMNS] = {0}, count = 0;
    while (count < MOST_COLUMNS && text_list_next(&columns, keys[count], NAME_SIZE))
        count++;
    Buffer cell = {0};
    for (size_t row = 0; row <= json_array_size(rows); row++)
        for (size_t i = 0; i < count; i++) {
            show_cell(&cell, rows, row, keys[i]);
            widths[i] = characters_in(&cell) > widths[i] ? characters_in(&cell) : widths[i];
        }
    for (size_t row = 0; row <= json_array_size(rows); row++)
        for (size_t i = 0; i < count; i++) {
            show_cell(&cell, rows, row, keys[i]);
            bool last = i + 1 == count;
            printf("%s%*s%s", buffer_text(&cell),
                   last ? 0 : (int)(widths[i] - characters_in(&cell)) + 2, "", last ? "\n" : "");
        }
    buffer_free(&cell);
}

void print_members(const json_t *object) {
    const char *key;
    json_t *value;
    size_t width = 0;
    json_object_foreach((json_t *)object, key, value) {
        width = strlen(key) > width ? strlen(key) : width;
    }
    json_object_foreach((json_t *)object, key, value) {
        if (json_array_size(value) > LONGEST_ARRAY_SHOWN ||
            json_is_object(json_array_get(value, 0)))
            continue;
        Buffer shown = {0};
        show_value(&shown, key, value);
        printf("%-*s  %s\n", (int)width, key, buffer_text(&shown));
        buffer_free(&shown);
    }
}

void print_json(const json_t *value) {
    json_dumpf(value, stdout, JSON_STYLE);
    putchar('\n');
}

void print_hint(const Error *hint) {
    fprintf(stderr, "framelock: %s\n", hint->message);
}
