#include "recorder/reanalysis/replay.h"

#include <stdlib.h>

#include "base/memory.h"

enum { CHUNK_ROWS = 256 };

Replay replay_new(Store *store, const StreamInfo *stream, UtcSpan span, UtcTime origin) {
    return (Replay){.store = store,
                    .stream = stream,
                    .span = span,
                    .origin = origin,
                    .newest = -INFINITY,
                    .times = allocate(CHUNK_ROWS, sizeof(double)),
                    .values = allocate(CHUNK_ROWS * MOST_CHANNELS, sizeof(double))};
}

void replay_free(Replay *replay) {
    track_reader_close(replay->reader);
    free(replay->tracks);
    free(replay->times);
    free(replay->values);
}

void replay_add_track(Replay *replay, const TrackInfo *track) {
    if (track->last.us < replay->span.from.us || track->first.us >= replay->span.to.us ||
        track->channel_count > MOST_CHANNELS)
        return;
    replay->tracks = grow(replay->tracks, &replay->track_capacity, replay->track_count + 1,
                          sizeof(const TrackInfo *));
    replay->tracks[replay->track_count++] = track;
}

Replay replay_of_stream(Store *store, const StreamInfo *stream, UtcSpan span) {
    Replay replay = replay_new(store, stream, span, stream_overlap(stream, span).from);
    for (size_t i = 0; i < stream->track_count; i++)
        replay_add_track(&replay, &stream->tracks[i]);
    return replay;
}

UtcTime replay_peek(Replay *replay) {
    while (!store_failed(replay->store)) {
        if (replay->reader && replay->given < replay->reader->count)
            return replay->reader->times[replay->given];
        replay->given = 0;
        if (replay->reader && track_reader_next(replay->reader))
            continue;
        track_reader_close(replay->reader);
        replay->reader = NULL;
        if (replay->next_track == replay->track_count)
            break;
        replay->reader = track_reader_open(replay->store, replay->stream,
                                           replay->tracks[replay->next_track++], replay->span);
    }
    return UTC_LATEST;
}

static void describe(Replay *replay, const TrackInfo *track) {
    StreamSpec *spec = &replay->spec;
    bool same = spec->channel_count == track->channel_count;
    for (size_t i = 0; i < track->channel_count; i++) {
        const Channel *channel = &replay->stream->channels[track->channels[i].place];
        ChannelSpec described = {.scale = 1};
        text_copy(described.name, NAME_SIZE, channel->name);
        text_copy(described.unit, UNIT_SIZE, channel->unit);
        same = same && text_equal(described.name, spec->channels[i].name);
        spec->channels[i] = described;
    }
    replay->channels_changed = !same && spec->channel_count > 0;
    text_copy(spec->name, NAME_SIZE, replay->stream->name);
    spec->channel_count = track->channel_count;
    spec->rate_hz = track->rate_hz;
    spec->range = track->range;
    spec->irregular = track->irregular;
}

SignalRows replay_take(Replay *replay, UtcTime until) {
    const TrackReader *reader = replay->reader;
    const TrackInfo *track = reader->track;
    replay->channels_changed = false;
    if (replay->given == 0)
        describe(replay, track);
    size_t count = 0;
    do {
        const double *row = reader->values + replay->given * replay->stream->channel_count;
        for (size_t i = 0; i < track->channel_count; i++) {
            double value = row[track->channels[i].place];
            replay->values[count * track->channel_count + i] = isfinite(value) ? value : NAN;
        }
        double time = (double)(reader->times[replay->given++].us - replay->origin.us) / 1e6;
        replay->times[count++] = replay->newest = time > replay->newest ? time : replay->newest;
    } while (count < CHUNK_ROWS && replay->given < reader->count &&
             reader->times[replay->given].us <= until.us);
    return (SignalRows){&replay->spec, replay->times, replay->values, count};
}
