#include "output/export/video_table.h"

#include <math.h>
#include <stdio.h>

#include "base/memory.h"

enum { PIECE_BYTES = 32768 };

void video_table_add_column(VideoTable *table, const char *prefix, const char *name) {
    json_array_append_new(table->columns, json_sprintf("%s%s", prefix, name));
}

void video_table_add_seconds(VideoTable *table, VideoTime time) {
    table_add_number(&table->writer, round((double)time.ns / 1e3) / 1e6);
}

static void add_head(VideoTable *table) {
    if (table->labels)
        video_table_add_column(table, "", "label");
    if (!table->as_json) {
        table_begin_csv(&table->writer, table->columns);
        return;
    }
    json_t *head = json_pack("{ss sO}", "video", table->video->name, "columns", table->columns);
    table_begin_json(&table->writer, head, "rows", json_array_size(table->columns));
    json_decref(head);
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    VideoTable *table = CONTAINER_OF(producer, VideoTable, producer);
    Table *writer = &table->writer;
    writer->out = out;
    if (!table->started)
        add_head(table);
    table->started = true;
    for (size_t limit = out->size + PIECE_BYTES; out->size < limit;) {
        UtcTime time = {0};
        if (!table->add_row(table, &time, error))
            return false;
        if ((*done = writer->cells == 0)) {
            table_end(writer);
            break;
        }
        if (table->labels)
            table_add_text(writer, label_track_at(table->labels, time));
        table_end_row(writer);
    }
    return true;
}

static void close_table(Producer *producer) {
    VideoTable *table = CONTAINER_OF(producer, VideoTable, producer);
    video_close(table->video);
    label_track_close(table->labels);
    json_decref(table->columns);
    table_free(&table->writer);
    table->close(table);
}

void video_table_init(VideoTable *table, Video *video, const char *what, bool as_json) {
    table->producer = (Producer){.content_type = as_json ? "application/json" : CSV_CONTENT_TYPE,
                                 .produce = produce,
                                 .close = close_table};
    if (!as_json)
        snprintf(table->producer.file_name, sizeof table->producer.file_name, "%s-%s.csv",
                 video->name, what);
    table->video = video;
    table->columns = json_array();
    table->as_json = as_json;
}
