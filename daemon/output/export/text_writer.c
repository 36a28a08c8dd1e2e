#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/utc_text.h"
#include "output/export/format.h"
#include "output/query/catalog.h"
#include "output/video/labels.h"

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    TextWriter *writer = CONTAINER_OF(producer, TextWriter, producer);
    Samples samples;
    if (!writer->source->next(writer->source, &samples, error))
        return false;
    writer->table.out = out;
    if (!writer->started && writer->layout->head)
        writer->layout->head(writer, out);
    writer->started = true;
    writer->layout->rows(writer, &samples, out);
    *done = samples.count == 0;
    if (*done)
        table_end(&writer->table);
    return true;
}

static void close_writer(Producer *producer) {
    TextWriter *writer = CONTAINER_OF(producer, TextWriter, producer);
    source_close(writer->source);
    table_free(&writer->table);
    free(writer->decimals);
    free(writer);
}

static Source *open_source(const FormatRequest *request, Error *error) {
    if (request->rate_hz > 0) {
        UtcSpan extent;
        Grid grid;
        return streams_extent(request->store, &request->streams, request->span, &extent, error) &&
                       grid_over(extent, request->rate_hz, &grid, error)
                   ? table_source(request->store, &request->streams, grid, error)
                   : NULL;
    }
    char device[NAME_SIZE], stream[NAME_SIZE];
    if (request->streams.count > 1)
        error_set(error, ERROR_USAGE, "several streams in one table need a rate");
    else if (stream_path_split(request->streams.paths[0], device, stream, error))
        return catalog_open(request->store, device, stream, request->span, request->points, error);
    return NULL;
}

Producer *text_writer_open(const FormatRequest *request, const TextLayout *layout, Error *error) {
    Source *source = open_source(request, error);
    if (source && request->labels)
        source = labelled_source(request->store, source, request->span);
    if (!source)
        return NULL;
    TextWriter *writer = allocate(1, sizeof *writer);
    *writer = (TextWriter){.producer = {.content_type = layout->content_type,
                                        .produce = produce,
                                        .close = close_writer},
                           .source = source,
                           .layout = layout,
                           .readable_time = request->readable_time,
                           .decimals = allocate(source->channel_count, sizeof(int)),
                           .last_ns = INT64_MIN};
    return &writer->producer;
}

void text_writer_add_name(const TextWriter *writer, size_t channel, Buffer *out) {
    const char *name = writer->source->channels[channel].name;
    buffer_add_text(out, name);
    if (text_equal(name, "t_us") || text_equal(name, "time") ||
        (writer->source->has_labels && text_equal(name, "label")))
        buffer_add_text(out, "_");
}

void buffer_add_integer(Buffer *out, int64_t value) {
    char *start = buffer_reserve(out, NUMBER_TEXT_SIZE);
    out->size += (size_t)(print_integer(start, value) - start);
}

void buffer_add_number(Buffer *out, double value, int *decimals) {
    char *start = buffer_reserve(out, NUMBER_TEXT_SIZE);
    out->size += (size_t)(print_number(start, value, decimals) - start);
}

void text_writer_add_table_rows(TextWriter *writer, const Samples *samples, Buffer *out) {
    (void)out;
    Table *table = &writer->table;
    size_t channels = writer->source->channel_count;
    for (size_t row = 0; row < samples->count; row++) {
        char time[UTC_TEXT_SIZE];
        table_add_integer(table, samples->times[row].us);
        table_add_numbers(table, samples->values + row * channels, channels);
        if (writer->readable_time)
            table_add_text(table, utc_format(samples->times[row], time));
        if (writer->source->has_labels)
            table_add_text(table, samples->labels[row]);
        table_end_row(table);
    }
}
