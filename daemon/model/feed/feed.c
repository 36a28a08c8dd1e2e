#include "model/feed/feed.h"

#include <stdlib.h>
#include <string.h>

bool feed_has_room(Feed *feed) {
    return !feed->has_room || feed->has_room(feed);
}

static void put(Feed *feed, Record record) {
    feed->put(feed, &record);
}

void feed_clock(Feed *feed, unsigned clock, const ClockSpec *spec) {
    put(feed, (Record){.kind = RECORD_CLOCK, .slot = clock, .data = spec, .size = sizeof *spec});
}

void feed_heard(Feed *feed, unsigned clock, Ticks ticks, MonoTime time) {
    put(feed, (Record){.kind = RECORD_HEARD, .slot = clock, .ticks = ticks, .time = time});
}

void feed_sent(Feed *feed, unsigned clock, Ticks ticks, MonoTime time) {
    put(feed, (Record){.kind = RECORD_SENT, .slot = clock, .ticks = ticks, .time = time});
}

void feed_reconnected(Feed *feed, unsigned clock) {
    put(feed, (Record){.kind = RECORD_RECONNECTED, .slot = clock});
}

void feed_tick_rate(Feed *feed, unsigned clock, double tick_hz) {
    put(feed,
        (Record){
            .kind = RECORD_TICK_RATE, .slot = clock, .data = &tick_hz, .size = sizeof tick_hz});
}

void feed_disconnected(Feed *feed) {
    put(feed, (Record){.kind = RECORD_DISCONNECTED});
}

void feed_stream(Feed *feed, unsigned stream, const StreamSpec *spec) {
    put(feed, (Record){.kind = RECORD_STREAM, .slot = stream, .data = spec, .size = sizeof *spec});
}

void feed_samples(Feed *feed, unsigned stream, const Ticks *stamps, const double *values,
                  size_t count, size_t channels) {
    if (count > 0)
        put(feed, (Record){.kind = RECORD_SAMPLES,
                           .slot = stream,
                           .count = count,
                           .stamps = stamps,
                           .data = values,
                           .size = count * channels * sizeof *values});
}

void feed_counted(Feed *feed, unsigned stream, SampleIndex first, const double *values,
                  size_t count, size_t channels) {
    if (count > 0)
        put(feed, (Record){.kind = RECORD_COUNTED,
                           .slot = stream,
                           .index = first,
                           .count = count,
                           .data = values,
                           .size = count * channels * sizeof *values});
}

void feed_stamp(Feed *feed, unsigned stream, SampleIndex index, Ticks ticks) {
    put(feed, (Record){.kind = RECORD_STAMP, .slot = stream, .index = index, .ticks = ticks});
}

void feed_loss(Feed *feed, unsigned stream, size_t count, LossReason reason) {
    put(feed, (Record){.kind = RECORD_LOSS, .slot = stream, .count = count, .reason = reason});
}

void feed_event(Feed *feed, unsigned clock, Ticks ticks, const char *type, json_t *fields) {
    json_object_set_new(fields, "type", json_string(type));
    char *text = json_dumps(fields, JSON_COMPACT);
    json_decref(fields);
    if (text)
        put(feed, (Record){.kind = RECORD_EVENT,
                           .slot = clock,
                           .ticks = ticks,
                           .data = text,
                           .size = strlen(text)});
    free(text);
}

void feed_checkpoint(Feed *feed, const void *bytes, size_t size) {
    put(feed, (Record){.kind = RECORD_CHECKPOINT, .data = bytes, .size = size});
}
