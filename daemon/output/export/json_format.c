#include "base/json.h"
#include "output/export/format.h"

static void add_head(TextWriter *writer, Buffer *out) {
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
    buffer_add_json(out, head);
    json_decref(head);
    out->size--; /* the closing brace */
    buffer_add_text(out, ",\"samples\":[");
}

static void add_rows(TextWriter *writer, const Samples *samples, Buffer *out) {
    for (size_t row = 0; row < samples->count; row++) {
        buffer_add_text(out, row > 0 || writer->wrote_rows ? ",\n[" : "\n[");
        text_writer_add_numbers(writer, samples, row, "null", out);
        if (writer->source->has_labels) {
            buffer_add_text(out, ",");
            buffer_add_json_text(out, samples->labels[row]);
        }
        buffer_add(out, "]", 1);
    }
}

static Producer *open_json(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {"application/json", add_head, add_rows, "]}\n"};
    if (request->readable_time) {
        error_set(error, ERROR_USAGE, "readable times are for csv and jsonl");
        return NULL;
    }
    return text_writer_open(request, &layout, error);
}

const Format json_format = {"json", "json", open_json};
