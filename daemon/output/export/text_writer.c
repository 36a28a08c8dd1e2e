#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "output/export/format.h"
#include "output/query/catalog.h"
#include "output/video/labels.h"

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    TextWriter *writer = CONTAINER_OF(producer, TextWriter, producer);
    Samples samples;
    if (!writer->source->next(writer->source, &samples, error))
        return false;
    if (!writer->started && writer->layout->head)
        writer->layout->head(writer, out);
    writer->started = true;
    writer->layout->rows(writer, &samples, out);
    writer->wrote_rows = writer->wrote_rows || samples.count > 0;
    *done = samples.count == 0;
    if (*done && writer->layout->tail)
        buffer_add_text(out, writer->layout->tail);
    return true;
}

static void close_writer(Producer *producer) {
    TextWriter *writer = CONTAINER_OF(producer, TextWriter, producer);
    source_close(writer->source);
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

void text_writer_add_numbers(TextWriter *writer, const Samples *samples, size_t row,
                             const char *missing, Buffer *out) {
    size_t channels = writer->source->channel_count;
    const double *values = samples->values + row * channels;
    char *start = buffer_reserve(out, (channels + 1) * (NUMBER_TEXT_SIZE + 1));
    char *end = print_integer(start, samples->times[row].us);
    for (size_t i = 0; i < channels; i++) {
        *end++ = ',';
        end = isfinite(values[i]) ? print_number(end, values[i], &writer->decimals[i])
                                  : stpcpy(end, missing);
    }
    out->size += (size_t)(end - start);
}
