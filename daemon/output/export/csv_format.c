#include <string.h>

#include "base/utc_text.h"
#include "output/export/format.h"

void csv_add_text(Buffer *out, const char *text) {
    bool formula = text[0] && strchr("=+-@\t\r", text[0]),
         quoted = formula || strpbrk(text, ",;\"\r\n");
    if (quoted)
        buffer_add_text(out, formula ? "\"'" : "\"");
    for (; *text; text++)
        buffer_add(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    if (quoted)
        buffer_add_text(out, "\"");
}

static void add_head(TextWriter *writer, Buffer *out) {
    Buffer name = {0};
    buffer_add_text(out, "t_us");
    for (size_t i = 0; i < writer->source->channel_count; i++) {
        name.size = 0;
        text_writer_add_name(writer, i, &name);
        buffer_add_text(out, ",");
        csv_add_text(out, buffer_text(&name));
    }
    buffer_add_text(out, writer->readable_time ? ",time" : "");
    buffer_add_text(out, writer->source->has_labels ? ",label\n" : "\n");
    buffer_free(&name);
}

static void add_rows(TextWriter *writer, const Samples *samples, Buffer *out) {
    for (size_t row = 0; row < samples->count; row++) {
        char time[UTC_TEXT_SIZE];
        text_writer_add_numbers(writer, samples, row, "", out);
        if (writer->readable_time) {
            buffer_add_text(out, ",");
            buffer_add_text(out, utc_format(samples->times[row], time));
        }
        if (writer->source->has_labels) {
            buffer_add_text(out, ",");
            csv_add_text(out, samples->labels[row]);
        }
        *buffer_reserve(out, 1) = '\n';
        out->size++;
    }
}

static Producer *open_csv(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {"text/csv; charset=utf-8", add_head, add_rows, NULL};
    return text_writer_open(request, &layout, error);
}

const Format csv_format = {"csv", "csv", open_csv};
