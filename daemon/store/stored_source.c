#include <stdlib.h>

#include "base/memory.h"
#include "store/source.h"
#include "store/track_reader.h"

typedef struct {
    TrackReader *reader;
    size_t given; /* of its rows */
} Head;

typedef struct {
    Source source;
    Store *store;
    StreamInfo *stream;
    UtcSpan span;
    size_t unopened; /* the next track */
    Head *heads;     /* the tracks being read: one, unless they overlap in time */
    size_t head_count, head_capacity;
} StoredSource;

static UtcTime head_time(const Head *head) {
    return head->reader->times[head->given];
}

static void refill(StoredSource *stored) {
    size_t kept = 0;
    for (size_t i = 0; i < stored->head_count; i++) {
        Head head = stored->heads[i];
        if (head.given < head.reader->count)
            stored->heads[kept++] = head;
        else if (track_reader_next(head.reader))
            stored->heads[kept++] = (Head){head.reader, 0};
        else
            track_reader_close(head.reader);
    }
    stored->head_count = kept;
}

static Head *earliest(StoredSource *stored, const Head *except) {
    Head *best = NULL;
    for (Head *head = stored->heads; head && head < stored->heads + stored->head_count; head++)
        if (head != except && (!best || head_time(head).us < head_time(best).us))
            best = head;
    return best;
}

static UtcTime next_track_start(const StoredSource *stored) {
    return stored->unopened < stored->stream->track_count
               ? stored->stream->tracks[stored->unopened].first
               : (UtcTime){INT64_MAX};
}

static void open_tracks_that_are_due(StoredSource *stored) {
    while (next_track_start(stored).us < stored->span.to.us && !store_failed(stored->store)) {
        const Head *first = earliest(stored, NULL);
        if (first && head_time(first).us <= next_track_start(stored).us)
            return;
        const TrackInfo *track = &stored->stream->tracks[stored->unopened++];
        if (track->last.us < stored->span.from.us)
            continue;
        stored->heads =
            grow(stored->heads, &stored->head_capacity, stored->head_count + 1, sizeof(Head));
        stored->heads[stored->head_count++] =
            (Head){track_reader_open(stored->store, stored->stream, track, stored->span), 0};
        refill(stored);
    }
}

static bool next(Source *source, Samples *samples, Error *error) {
    StoredSource *stored = CONTAINER_OF(source, StoredSource, source);
    refill(stored);
    open_tracks_that_are_due(stored);
    *samples = (Samples){0};
    Head *head = earliest(stored, NULL);
    if (head) {
        const Head *rival = earliest(stored, head);
        UtcTime limit = next_track_start(stored);
        if (rival && head_time(rival).us < limit.us)
            limit = head_time(rival);
        size_t from = head->given++;
        while (head->given < head->reader->count && head_time(head).us <= limit.us)
            head->given++;
        *samples = (Samples){.count = head->given - from,
                             .times = head->reader->times + from,
                             .values = head->reader->values + from * source->channel_count};
    }
    return store_ok(stored->store, error);
}

static void close_source(Source *source) {
    StoredSource *stored = CONTAINER_OF(source, StoredSource, source);
    for (size_t i = 0; i < stored->head_count; i++)
        track_reader_close(stored->heads[i].reader);
    free(stored->heads);
    stream_close(stored->stream);
    free(stored);
}

Source *stored_source(Store *store, const char *device, const char *stream, UtcSpan span,
                      Error *error) {
    StreamInfo *info = stream_open_span(store, device, stream, span, error);
    if (!info)
        return NULL;
    StoredSource *stored = allocate(1, sizeof *stored);
    *stored = (StoredSource){.store = store, .stream = info, .span = span};
    stored->source = (Source){.device = info->device,
                              .stream = info->name,
                              .channels = info->channels,
                              .channel_count = info->channel_count,
                              .rate_hz = info->rate_hz,
                              .next = next,
                              .close = close_source};
    return &stored->source;
}

const StreamInfo *stored_source_info(Source *source) {
    return CONTAINER_OF(source, StoredSource, source)->stream;
}
