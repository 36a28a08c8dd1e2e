/* EDF+: each stream is resampled to a whole rate of its own, and scaled to 16 bits over its range.
 * EDF+ has no missing value, so a gap repeats the last value and is annotated BAD_gap, which MNE
 * leaves out. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "output/export/edf/annotations.h"
#include "output/export/edf/header.h"
#include "output/export/format.h"
#include "output/query/catalog.h"

/* The limits of EDFbrowser and of the header's fields. */
enum { MOST_RECORD_BYTES = 10 << 20, MOST_SIGNALS = 639, MOST_RECORDS = 99999999 };

typedef struct {
    Source *source;
    size_t first_signal;
    int64_t rate_hz, gap_from, gap_to; /* the gap is in rows, and empty if there is none */
} EdfStream;

typedef struct {
    Producer producer;
    Store *store;
    EdfStream streams[MOST_TABLE_STREAMS];
    size_t stream_count, signal_count;
    EdfSignal *signals;
    int16_t *held; /* each signal's last value */
    EdfAnnotations annotations;
    Buffer header;
    int64_t records, written;
} Edf;

static int16_t digitise(const EdfSignal *signal, double value) {
    double share = 2 * (value - signal->least) / (signal->greatest - signal->least) - 1;
    return (int16_t)lround(fmin(fmax(share, -1), 1) * EDF_DIGITAL_MOST);
}

static bool add_samples(Edf *edf, EdfStream *stream, Buffer *out, Error *error) {
    size_t channels = stream->source->channel_count, rows = (size_t)stream->rate_hz;
    uint8_t *bytes = (uint8_t *)buffer_reserve(out, 2 * channels * rows);
    for (size_t row = 0; row < rows; row++) {
        Samples samples;
        if (!stream->source->next(stream->source, &samples, error))
            return false;
        size_t present = 0, absent = 0;
        for (size_t i = 0; i < channels; i++) {
            int16_t *held = &edf->held[stream->first_signal + i];
            if (!isnan(samples.values[i])) {
                *held = digitise(&edf->signals[stream->first_signal + i], samples.values[i]);
                present++;
            }
            absent += edf->signals[stream->first_signal + i].is_empty;
            bytes[2 * (i * rows + row)] = (uint8_t)*held;
            bytes[2 * (i * rows + row) + 1] = (uint8_t)((uint16_t)*held >> 8);
        }
        int64_t number = edf->written * stream->rate_hz + (int64_t)row;
        if (present == 0 || present + absent < channels) {
            stream->gap_from = stream->gap_from == stream->gap_to ? number : stream->gap_from;
            stream->gap_to = number + 1;
        }
    }
    out->size += 2 * channels * rows;
    return true;
}

/* Gaps within one record become one annotation, which is written when the last of them has
 * ended. */
static void annotate_gap(const Edf *edf, EdfStream *stream, Buffer *out) {
    bool goes_on =
        stream->gap_to == (edf->written + 1) * stream->rate_hz && edf->written + 1 < edf->records;
    if (stream->gap_from == stream->gap_to || goes_on)
        return;
    char text[3 * NAME_SIZE];
    snprintf(text, sizeof text, "BAD_gap %s/%s", stream->source->device, stream->source->stream);
    double rate_hz = (double)stream->rate_hz;
    edf_annotate(out, (double)stream->gap_from / rate_hz,
                 (double)(stream->gap_to - stream->gap_from) / rate_hz, text);
    stream->gap_from = stream->gap_to;
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    Edf *edf = CONTAINER_OF(producer, Edf, producer);
    buffer_add(out, edf->header.data, edf->header.size);
    buffer_free(&edf->header);
    for (size_t i = 0; i < edf->stream_count; i++)
        if (!add_samples(edf, &edf->streams[i], out, error))
            return false;
    size_t end = out->size + edf->annotations.bytes_per_record;
    memset(buffer_reserve(out, edf->annotations.bytes_per_record + 1), 0,
           edf->annotations.bytes_per_record);
    edf_annotations_begin(&edf->annotations, edf->written, out);
    for (size_t i = 0; i < edf->stream_count; i++)
        annotate_gap(edf, &edf->streams[i], out);
    out->size = end;
    *done = ++edf->written == edf->records;
    return store_ok(edf->store, error);
}

static void close_edf(Producer *producer) {
    Edf *edf = CONTAINER_OF(producer, Edf, producer);
    for (size_t i = 0; i < edf->stream_count; i++)
        source_close(edf->streams[i].source);
    edf_annotations_close(&edf->annotations);
    buffer_free(&edf->header);
    free(edf->signals);
    free(edf->held);
    free(edf);
}

/* The label is as much of the name's end as fits, after a number if that is needed to make it
 * unique. */
static void label_signal(Edf *edf, EdfSignal *signal, const Source *source, size_t channel) {
    const char *name = source->channels[channel].name;
    signal->channel = source->channels[channel];
    bool unnamed = text_equal(name, source->stream);
    snprintf(signal->channel.name, sizeof signal->channel.name, "%s/%s%s%s", source->device,
             source->stream, unnamed ? "" : ".", unnamed ? "" : name);
    size_t length = strlen(signal->channel.name), room = sizeof signal->label - 1;
    size_t used = length > room ? (size_t)snprintf(signal->label, room,
                                                   "%zu:", (size_t)(signal - edf->signals) + 1)
                                : 0;
    text_copy(signal->label + used, room + 1 - used,
              signal->channel.name + (length > room ? length - (room - used) : 0));
}

static bool add_signals(Edf *edf, Source *overview, int64_t rate_hz, Error *error) {
    size_t channels = overview->channel_count;
    edf->signals = reallocate(edf->signals, edf->signal_count + channels, sizeof(EdfSignal));
    EdfSignal *signals = edf->signals + edf->signal_count;
    edf->signal_count += channels;
    for (size_t i = 0; i < channels; i++)
        signals[i] =
            (EdfSignal){.samples_per_record = rate_hz, .least = INFINITY, .greatest = -INFINITY};
    Samples samples;
    do {
        if (!overview->next(overview, &samples, error))
            return false;
        for (size_t i = 0; i < samples.count * channels; i++) {
            signals[i % channels].least = fmin(signals[i % channels].least, samples.values[i]);
            signals[i % channels].greatest =
                fmax(signals[i % channels].greatest, samples.values[i]);
        }
    } while (samples.count > 0);
    for (size_t i = 0; i < channels; i++) {
        label_signal(edf, &signals[i], overview, i);
        if (!edf_set_range(&signals[i], signals[i].least, signals[i].greatest))
            return FAIL(error, ERROR_INPUT, "the values of %s do not fit the eight digits of EDF+",
                        signals[i].channel.name);
    }
    return true;
}

static bool add_stream(Edf *edf, const FormatRequest *request, const char *path, Grid seconds,
                       Error *error) {
    char device[NAME_SIZE], name[NAME_SIZE];
    Outline outline;
    if (!stream_path_split(path, device, name, error) ||
        !catalog_outline(edf->store, device, name, UTC_ALWAYS, &outline, error))
        return false;
    double rate_hz =
        fmax(round(request->rate_hz > 0 ? request->rate_hz : fmin(outline.rate_hz, 1e5)), 1);
    EdfStream *stream = &edf->streams[edf->stream_count++];
    *stream = (EdfStream){.first_signal = edf->signal_count, .rate_hz = (int64_t)rate_hz};
    UtcSpan whole = {seconds.start, {seconds.start.us + seconds.rows * US_PER_S}};
    Source *overview = catalog_open(edf->store, device, name, whole, 2, error);
    if (overview && add_signals(edf, overview, stream->rate_hz, error))
        stream->source =
            grid_source(edf->store, path,
                        (Grid){seconds.start, rate_hz, seconds.rows * stream->rate_hz}, error);
    source_close(overview);
    return stream->source != NULL;
}

static bool check_size(const Edf *edf, Error *error) {
    uint64_t bytes = edf->annotations.bytes_per_record;
    for (size_t i = 0; i < edf->signal_count; i++)
        bytes += 2 * (uint64_t)edf->signals[i].samples_per_record;
    return (bytes <= MOST_RECORD_BYTES && edf->signal_count <= MOST_SIGNALS &&
            edf->records <= MOST_RECORDS) ||
           FAIL(error, ERROR_TOO_LARGE,
                "EDF+ holds at most %d channels, %d MB a second and %d seconds", MOST_SIGNALS,
                MOST_RECORD_BYTES >> 20, MOST_RECORDS);
}

static bool prepare(Edf *edf, const FormatRequest *request, Error *error) {
    if (request->points || request->labels || request->readable_time ||
        request->rate_hz != round(request->rate_hz))
        return FAIL(error, ERROR_USAGE,
                    "EDF+ takes a whole rate, and no points, labels or readable times");
    UtcSpan extent;
    if (!streams_extent(edf->store, &request->streams, request->span, &extent, error))
        return false;
    if (extent.from.us == extent.to.us)
        return FAIL(error, ERROR_NOT_FOUND, "there are no samples in that span");
    UtcTime start = {extent.from.us / US_PER_S * US_PER_S};
    edf->records = (extent.to.us - start.us + US_PER_S - 1) / US_PER_S;
    for (size_t i = 0; i < request->streams.count; i++)
        if (!add_stream(edf, request, request->streams.paths[i], (Grid){start, 1, edf->records},
                        error))
            return false;
    edf->held = allocate(edf->signal_count, sizeof *edf->held);
    edf_annotations_open(&edf->annotations, edf->store, &request->streams, extent, start,
                         edf->records);
    return store_ok(edf->store, error) && check_size(edf, error) &&
           edf_add_header(&edf->header, start, edf->records, edf->signals, edf->signal_count,
                          edf->annotations.bytes_per_record, error);
}

static Producer *open_edf(const FormatRequest *request, Error *error) {
    Edf *edf = allocate(1, sizeof *edf);
    *edf = (Edf){.producer = {.content_type = "application/octet-stream",
                              .produce = produce,
                              .close = close_edf},
                 .store = request->store};
    if (prepare(edf, request, error))
        return &edf->producer;
    close_edf(&edf->producer);
    return NULL;
}

const Format edf_format = {"edf", "edf", open_edf};
