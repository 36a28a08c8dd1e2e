#include "output/export/video_table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "output/export/format.h"

enum { PIECE_BYTES = 32768 };

void table_add_column(Table *table, const char *prefix, const char *name) {
    json_array_append_new(table->columns, json_sprintf("%s%s", prefix, name));
}

/* Returns room for a number. */
static char *begin_cell(Table *table) {
    const char *row_start = !table->as_json ? "" : table->rows > 0 ? ",\n[" : "\n[";
    buffer_add_text(table->out, table->cells++ > 0 ? "," : row_start);
    return buffer_reserve(table->out, NUMBER_TEXT_SIZE);
}

void table_add_integer(Table *table, int64_t value) {
    char *start = begin_cell(table);
    table->out->size += (size_t)(print_integer(start, value) - start);
}

void table_add_number(Table *table, double value) {
    char *start = begin_cell(table);
    if (isfinite(value))
        table->out->size +=
            (size_t)(print_number(start, value, &table->decimals[table->cells - 1]) - start);
    else if (table->as_json)
        buffer_add_text(table->out, "null");
}

void table_add_seconds(Table *table, VideoTime time) {
    table_add_number(table, round((double)time.ns / 1e3) / 1e6);
}

static void add_text(Table *table, const char *text) {
    begin_cell(table);
    if (!table->as_json) {
        csv_add_text(table->out, text);
        return;
    }
    json_t *string = json_text(text);
    buffer_add_json(table->out, string);
    json_decref(string);
}

static void add_head(Table *table) {
    if (table->labels)
        table_add_column(table, "", "label");
    table->decimals = allocate(json_array_size(table->columns), sizeof(int));
    if (table->as_json) {
        buffer_printf(table->out, "{\"video\":\"%s\",\"columns\":", table->video->name);
        buffer_add_json(table->out, table->columns);
        buffer_add_text(table->out, ",\"rows\":[");
        return;
    }
    for (size_t i = 0; i < json_array_size(table->columns); i++)
        add_text(table, json_string_value(json_array_get(table->columns, i)));
    buffer_add_text(table->out, "\n");
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    Table *table = CONTAINER_OF(producer, Table, producer);
    table->out = out;
    if (!table->started)
        add_head(table);
    table->started = true;
    for (size_t limit = out->size + PIECE_BYTES; out->size < limit; table->rows++) {
        UtcTime time = {0};
        table->cells = 0;
        if (!table->add_row(table, &time, error))
            return false;
        if ((*done = table->cells == 0)) {
            buffer_add_text(out, table->as_json ? "]}\n" : "");
            break;
        }
        if (table->labels)
            add_text(table, label_track_at(table->labels, time));
        buffer_add_text(out, table->as_json ? "]" : "\n");
    }
    return true;
}

static void close_table(Producer *producer) {
    Table *table = CONTAINER_OF(producer, Table, producer);
    video_close(table->video);
    label_track_close(table->labels);
    json_decref(table->columns);
    free(table->decimals);
    table->close(table);
}

void table_init(Table *table, Video *video, const char *what, bool as_json) {
    table->producer =
        (Producer){.content_type = as_json ? "application/json" : "text/csv; charset=utf-8",
                   .produce = produce,
                   .close = close_table};
    if (!as_json)
        snprintf(table->producer.file_name, sizeof table->producer.file_name, "%s-%s.csv",
                 video->name, what);
    table->video = video;
    table->columns = json_array();
    table->as_json = as_json;
}
