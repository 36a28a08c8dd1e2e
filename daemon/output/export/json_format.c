#include "base/json.h"
#include "output/export/format.h"

static void add_head(TextWriter *writer, Buffer *out) {
    (void)out;
    const Source *source = writer->source;
    json_t *names = json_array(), *units = json_array();
    for (size_t i = 0; i < source->channel_count; i++) {
        json_array_append_new(names, json_text(source->channels[i].name));
        json_array_append_new(units, json_text(source->channels[i].unit));
    }
    if (source->has_labels) {
        json_array_append_new(names, json_string("label"));
        json_array_append_new(units, json_string(""));
    }
    json_t *head = json_pack("{so so so so}", "device", json_text(source->device), "stream",
                             json_text(source->stream), "channels", names, "units", units);
    table_begin_json(&writer->table, head, "samples", 1 + json_array_size(names));
    json_decref(head);
}

static Producer *open_json(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {"application/json", add_head, text_writer_add_table_rows};
    if (request->readable_time) {
        error_set(error, ERROR_USAGE, "readable times are for csv and jsonl");
        return NULL;
    }
    return text_writer_open(request, &layout, error);
}

const Format json_format = {"json", "json", open_json};
