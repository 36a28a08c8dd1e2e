#include "base/json.h"
#include "output/export/format.h"

static void add_head(TextWriter *writer, Buffer *out) {
    (void)out;
    json_t *columns = json_pack("[s]", "t_us");
    Buffer name = {0};
    for (size_t i = 0; i < writer->source->channel_count; i++) {
        name.size = 0;
        text_writer_add_name(writer, i, &name);
        json_array_append_new(columns, json_text(buffer_text(&name)));
    }
    if (writer->readable_time)
        json_array_append_new(columns, json_string("time"));
    if (writer->source->has_labels)
        json_array_append_new(columns, json_string("label"));
    table_begin_csv(&writer->table, columns);
    json_decref(columns);
    buffer_free(&name);
}

static Producer *open_csv(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {CSV_CONTENT_TYPE, add_head, text_writer_add_table_rows};
    return text_writer_open(request, &layout, error);
}

const Format csv_format = {"csv", "csv", open_csv};
