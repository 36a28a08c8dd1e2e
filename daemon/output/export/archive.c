#include "output/export/archive.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/export/format.h"
#include "output/export/zip.h"
#include "store/clock_report.h"
#include "store/devices.h"
#include "store/event_walk.h"
#include "store/gaps.h"
#include "store/recordings.h"

enum { EVENTS_PER_PIECE = 100 };

typedef struct {
    Producer producer;
    FormatRequest request;
    Zip *zip;
    json_t *manifest;
    EventWalk events;
    Producer *samples;
    size_t entry; /* the manifest, the events, then the streams */
    bool in_entry;
    Buffer piece;
} Archive;

static json_t *describe_clocks(Store *store, const StreamInfo *stream, UtcSpan span) {
    json_t *clocks = json_array();
    for (const TrackInfo *track = stream->tracks; track < stream->tracks + stream->track_count;
         track++) {
        if (track->last.us < span.from.us || track->first.us >= span.to.us)
            continue;
        json_t *clock = json_pack("{sI sI}", "from_us", (json_int_t)track->first.us, "to_us",
                                  (json_int_t)track->last.us);
        json_object_update_new(clock, clock_report_of_run(store, track->run));
        json_array_append_new(clocks, clock);
    }
    return clocks;
}

/* NULL if it has nothing within the span. */
static json_t *describe_stream(Store *store, const json_t *listed, UtcSpan span, Error *error) {
    StreamInfo *stream =
        stream_open(store, json_get_text(listed, "device"), json_get_text(listed, "stream"), error);
    json_t *clocks = stream ? describe_clocks(store, stream, span) : NULL, *described = NULL;
    if (json_array_size(clocks) > 0) {
        bool more;
        json_t *gaps = gaps_list(store, stream, span, &more);
        described = json_pack(
            "{ss ss so sO sO sO sO so sb}", "device", stream->device, "stream", stream->name,
            "file", json_sprintf("%s/%s.csv", stream->device, stream->name), "channels",
            json_object_get(listed, "channels"), "units", json_object_get(listed, "units"),
            "rate_hz", json_object_get(listed, "rate_hz"), "clocks", clocks, "gaps", gaps,
            "more_gaps", more);
    }
    json_decref(clocks);
    stream_close(stream);
    return described;
}

static json_t *describe_streams(Store *store, UtcSpan span, Error *error) {
    json_t *listed = streams_list(store, NULL), *streams = json_array();
    Error failure = {0};
    for (size_t i = 0; i < json_array_size(listed) && failure.kind == ERROR_NONE; i++)
        json_array_append_new(streams,
                              describe_stream(store, json_array_get(listed, i), span, &failure));
    json_decref(listed);
    if (failure.kind == ERROR_NONE && store_ok(store, &failure))
        return streams;
    *error = failure;
    json_decref(streams);
    return NULL;
}

static bool begin_entry(Archive *archive, Buffer *out, Error *error) {
    if (archive->entry < 2) {
        zip_begin_entry(archive->zip, archive->entry == 0 ? "recording.json" : "events.jsonl", out);
        return true;
    }
    const json_t *stream =
        json_array_get(json_object_get(archive->manifest, "streams"), archive->entry - 2);
    char path[2 * NAME_SIZE];
    snprintf(path, sizeof path, "%s/%s", json_get_text(stream, "device"),
             json_get_text(stream, "stream"));
    FormatRequest request = archive->request;
    request.streams = (StreamPaths){{path}, 1};
    const Format *csv = format_find("csv", error);
    archive->samples = csv ? csv->open(&request, error) : NULL;
    zip_begin_entry(archive->zip, json_get_text(stream, "file"), out);
    return archive->samples != NULL;
}

static bool make_piece(Archive *archive, bool *ended, Error *error) {
    if (archive->samples)
        return archive->samples->produce(archive->samples, &archive->piece, ended, error);
    if (archive->entry == 0) {
        char *text = json_dumps(archive->manifest, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
        buffer_printf(&archive->piece, "%s\n", text);
        free(text);
        return *ended = true;
    }
    const json_t *event = NULL;
    for (size_t i = 0; i < EVENTS_PER_PIECE && (event = event_walk_next(&archive->events)); i++) {
        buffer_add_json(&archive->piece, event);
        buffer_add_text(&archive->piece, "\n");
    }
    *ended = !event;
    return store_ok(archive->request.store, error);
}

static void drop_samples(Archive *archive) {
    if (archive->samples)
        archive->samples->close(archive->samples);
    archive->samples = NULL;
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    Archive *archive = CONTAINER_OF(producer, Archive, producer);
    bool ended = false;
    archive->piece.size = 0;
    if ((!archive->in_entry && !begin_entry(archive, out, error)) ||
        !make_piece(archive, &ended, error))
        return false;
    zip_write(archive->zip, &archive->piece, out);
    archive->in_entry = !ended;
    if (!ended)
        return true;
    zip_end_entry(archive->zip, out);
    drop_samples(archive);
    *done = ++archive->entry == 2 + json_array_size(json_object_get(archive->manifest, "streams"));
    if (*done)
        zip_finish(archive->zip, out);
    return true;
}

static void close_archive(Producer *producer) {
    Archive *archive = CONTAINER_OF(producer, Archive, producer);
    drop_samples(archive);
    event_walk_close(&archive->events);
    zip_free(archive->zip);
    json_decref(archive->manifest);
    buffer_free(&archive->piece);
    free(archive);
}

Producer *archive_open(Store *store, const char *recording, bool labels, Error *error) {
    UtcSpan span;
    if (!recording_span(store, recording, &span, error))
        return NULL;
    /* An open recording is cut off at the present, so that all its streams end together. */
    if (span.to.us == UTC_LATEST.us)
        span.to = utc_now();
    char gateway[NAME_SIZE];
    store_gateway_name(store, gateway);
    json_t *described = recording_get(store, recording, error),
           *streams = described ? describe_streams(store, span, error) : NULL;
    if (!streams) {
        json_decref(described);
        return NULL;
    }
    Archive *archive = allocate(1, sizeof *archive);
    *archive = (Archive){
        .producer = {.content_type = "application/zip", .produce = produce, .close = close_archive},
        .request = {.store = store, .span = span, .labels = labels},
        .zip = zip_new(span.to),
        .manifest = json_pack(
            "{ss ss ss so so}", "framelock", FRAMELOCK_VERSION, "gateway", gateway, "t_us",
            "microseconds since 1970 UTC, with each stream's clock corrections applied",
            "recording", described, "streams", streams)};
    snprintf(archive->producer.file_name, sizeof archive->producer.file_name, "%s.zip", recording);
    event_walk_open(&archive->events, store, &(EventFilter){.span = span});
    return &archive->producer;
}
