#include "service/mqtt/blocks.h"

#include <math.h>
#include <stdio.h>

#include "base/json.h"
#include "base/log.h"
#include "store/track_reader.h"

static bool is_chosen(const Config *config, const json_t *track) {
    const char *list = settings_text(&config->mqtt, &samples_key),
               *device = json_get_text(track, "device");
    char path[2 * NAME_SIZE];
    snprintf(path, sizeof path, "%s/%s", device, json_get_text(track, "stream"));
    return text_equal(list, "all") || text_list_has(list, device) || text_list_has(list, path);
}

void blocks_free(Blocks *blocks) {
    json_decref(blocks->places);
    *blocks = (Blocks){0};
}

void blocks_greet(Blocks *blocks, const Config *config, Store *store) {
    blocks_free(blocks);
    if (!settings_has(&config->mqtt, &samples_key))
        return;
    blocks->places = json_object();
    blocks->last_track = tracks_last_id(store);
    json_t *tracks = live_tracks(store, blocks->last_track, blocks->places), *track;
    size_t i;
    json_array_foreach(tracks, i, track) {
        json_object_set(blocks->places, json_get_text(track, "key"), track);
    }
    json_decref(tracks);
}

static json_t *describe(const TrackReader *reader, const char *gateway) {
    const StreamInfo *stream = reader->stream;
    json_t *channels = json_array(), *units = json_array(), *samples = json_array();
    for (size_t i = 0; i < stream->channel_count; i++) {
        json_array_append_new(channels, json_text(stream->channels[i].name));
        json_array_append_new(units, json_text(stream->channels[i].unit));
    }
    for (size_t n = 0; n < reader->count; n++) {
        json_t *row = json_pack("[I]", (json_int_t)reader->times[n].us);
        for (size_t i = 0; i < stream->channel_count; i++) {
            double value = reader->values[n * stream->channel_count + i];
            json_array_append_new(row, isfinite(value) ? json_real(value) : json_null());
        }
        json_array_append_new(samples, row);
    }
    return json_pack("{ss ss ss sI sI so so so}", "gateway", gateway, "device", stream->device,
                     "stream", stream->name, "track", (json_int_t)reader->track->id, "first_sample",
                     (json_int_t)(reader->next_sample - (int64_t)reader->count), "channels",
                     channels, "units", units, "samples", samples);
}

static TrackReader *open_at(Store *store, const StreamInfo *stream, const json_t *place) {
    TrackReader *reader = track_reader_open(store, stream, stream->tracks, UTC_ALWAYS);
    if (place && json_get_integer(place, "sample") > reader->next_sample) {
        reader->next_sample = json_get_integer(place, "sample");
        reader->next_ticks = json_get_integer(place, "ticks");
    }
    return reader;
}

/* Updates `track` with the position reached. A block that cannot be read is skipped, since delivery
 * of samples is not guaranteed. */
static int send_block(Broker *broker, const Config *config, Store *store, json_t *track,
                      const json_t *place) {
    Error unused;
    int message = 0;
    StreamInfo *stream =
        stream_open_track(store, json_get_text(track, "device"), json_get_text(track, "stream"),
                          json_get_integer(track, "id"), &unused);
    TrackReader *reader = stream ? open_at(store, stream, place) : NULL;
    if (reader && track_reader_next(reader)) {
        json_t *payload = describe(reader, config->name);
        message = broker_send(
            broker, broker_topic(broker, "%s/samples/%s", stream->device, stream->name).text,
            payload, SEND_SURELY);
        json_decref(payload);
        json_object_update_new(track,
                               json_pack("{sI sI}", "sample", (json_int_t)reader->next_sample,
                                         "ticks", (json_int_t)reader->next_ticks));
    }
    track_reader_close(reader);
    stream_close(stream);
    return message;
}

int blocks_send(Blocks *blocks, Broker *broker, const Config *config, Store *store) {
    if (!blocks->places || !blocks->due)
        return 0;
    blocks->due = false;
    int64_t last_track = tracks_last_id(store);
    json_t *tracks = live_tracks(store, blocks->last_track, blocks->places), *track;
    json_t *places = store_failed(store) ? json_incref(blocks->places) : json_object();
    if (!store_failed(store))
        blocks->last_track = last_track;
    int last = 0;
    size_t i;
    json_array_foreach(tracks, i, track) {
        json_t *place = json_object_get(blocks->places, json_get_text(track, "key"));
        int64_t end = json_get_integer(track, "sample");
        bool growing = json_get_integer(track, "growing");
        if (end > json_get_integer(place, "sample") && is_chosen(config, track)) {
            int message = send_block(broker, config, store, track, place);
            last = message ? message : last;
        } else if (place) {
            track = place;
        }
        bool behind = json_get_integer(track, "sample") < end && is_chosen(config, track);
        blocks->due = blocks->due || behind;
        /* One that has ended is forgotten, unless it is so new that it will be listed again. */
        if (behind || growing || json_get_integer(track, "id") > last_track)
            json_object_set(places, json_get_text(track, "key"), track);
    }
    json_decref(blocks->places);
    blocks->places = places;
    json_decref(tracks);
    Error error;
    if (!store_ok(store, &error))
        log_warning("some samples were not published: %s", error.message);
    return last;
}
