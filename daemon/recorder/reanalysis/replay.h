/* Stored samples, given again as the recorder gave them to the analyses. */
#pragma once

#include "model/signal/analysis.h"
#include "store/track_reader.h"

/* Reads tracks of one stream, one after another, each with its own channels. */
typedef struct {
    Store *store;
    const StreamInfo *stream;
    UtcSpan span;
    UtcTime origin; /* of the rows' times */
    const TrackInfo **tracks;
    size_t track_count, track_capacity, next_track;

    TrackReader *reader;
    size_t given; /* of the reader's rows */
    double newest;
    StreamSpec spec;       /* of the rows taken last */
    bool channels_changed; /* with those rows */
    double *times, *values;
} Replay;

/* It has no tracks yet. `stream` outlives it. */
Replay replay_new(Store *store, const StreamInfo *stream, UtcSpan span, UtcTime origin);
void replay_free(Replay *replay);
void replay_add_track(Replay *replay, const TrackInfo *track);
/* Of all the stream's tracks that reach into the span. */
Replay replay_of_stream(Store *store, const StreamInfo *stream, UtcSpan span);

/* The time of the next row. UTC_LATEST at the end, or after an error, which sticks to the store. */
UtcTime replay_peek(Replay *replay);
/* After a peek that found a row: that row and some that follow, up to `until`. */
SignalRows replay_take(Replay *replay, UtcTime until);
