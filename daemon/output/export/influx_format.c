/* InfluxDB's line protocol: STREAM,device=DEVICE CHANNEL=VALUE,... NANOSECONDS */
#include <math.h>

#include "output/export/format.h"

/* A line cannot hold a line break, even in quotes. */
static void add_label(Buffer *out, const char *label) {
    buffer_add_text(out, ",label=\"");
    for (; *label; label++) {
        if (*label == '"' || *label == '\\')
            buffer_add_text(out, "\\");
        buffer_add(out, (unsigned char)*label < ' ' ? " " : label, 1);
    }
    buffer_add_text(out, "\"");
}

static size_t add_fields(TextWriter *writer, const double *values, Buffer *out) {
    size_t fields = 0;
    for (size_t i = 0; i < writer->source->channel_count; i++) {
        if (!isfinite(values[i]))
            continue;
        buffer_add_text(out, fields++ ? "," : " ");
        text_writer_add_name(writer, i, out);
        buffer_add_text(out, "=");
        buffer_add_number(out, values[i], &writer->decimals[i]);
    }
    return fields;
}

static void add_rows(TextWriter *writer, const Samples *samples, Buffer *out) {
    const Source *source = writer->source;
    for (size_t row = 0; row < samples->count; row++) {
        size_t start = out->size;
        buffer_add_text(out, source->stream ? source->stream : "table");
        if (source->device) {
            buffer_add_text(out, ",device=");
            buffer_add_text(out, source->device);
        }
        if (add_fields(writer, samples->values + row * source->channel_count, out) == 0) {
            out->size = start;
            continue;
        }
        if (source->has_labels && samples->labels[row][0])
            add_label(out, samples->labels[row]);
        /* InfluxDB keeps one point for each time, so rows that share one go a nanosecond apart. */
        int64_t ns = samples->times[row].us * NS_PER_US;
        writer->last_ns = ns > writer->last_ns ? ns : writer->last_ns + 1;
        buffer_add_text(out, " ");
        buffer_add_integer(out, writer->last_ns);
        buffer_add_text(out, "\n");
    }
}

static Producer *open_influx(const FormatRequest *request, Error *error) {
    static const TextLayout layout = {"text/plain; charset=utf-8", NULL, add_rows};
    return text_writer_open(request, &layout, error);
}

const Format influx_format = {"influx", "lp", open_influx};
