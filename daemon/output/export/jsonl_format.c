/* JSON Lines: an object for each row. */
#include <math.h>

#include "base/json.h"
#include "base/utc_text.h"
#include "output/export/format.h"

static void add_rows(TextWriter *writer, const Samples *samples, Buffer *out) {
    const Source *source = writer->source;
    for (size_t row = 0; row < samples->count; row++) {
        char time[UTC_TEXT_SIZE];
        buffer_add_text(out, "{\"t_us\":");
        buffer_add_integer(out, samples->times[row].us);
        if (writer->readable_time)
            buffer_printf(out, ",\"time\":\"%s\"", utc_format(samples->times[row], time));
        for (size_t i = 0; i < source->channel_count; i++) {
            double value = samples->values[row * source->channel_count + i];
            buffer_add_text(out, ",\"");
            text_writer_add_name(writer, i, out);
            buffer_add_text(out, isfinite(value) ? "\":" : "\":null");
            if (isfinite(value))
                buffer_add_number(out, value, &writer->decimals[i]);
        }
        if (source->has_labels) {
            buffer_add_text(out, ",\"label\":");
            buffer_add_json_text(out, samples->labels[row]);
        }
        buffer_add_text(out, "}\n");
    }
}

static Producer *open_lines(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {"application/x-ndjson", NULL, add_rows};
    return text_writer_open(request, &layout, error);
}

const Format jsonl_format = {"jsonl", "jsonl", open_lines};
