/* What a stream holds. It is stored as tracks, one for each run of its clock and each setting. */
#pragma once

#include "model/feed/feed.h"
#include "store/store.h"

typedef struct {
    char name[3 * NAME_SIZE + UNIT_SIZE]; /* room for DEVICE/STREAM.NAME_UNIT */
    char unit[UNIT_SIZE];
} Channel;

/* One of a track's channels. */
typedef struct {
    size_t place; /* among the stream's channels */
    double scale;
} TrackChannel;

typedef struct {
    int64_t id, run, divisor;
    int64_t first_sample, end_sample; /* further apart than `samples` if retention made a hole */
    int64_t samples, first_ticks, last_ticks;
    UtcTime first, last;
    double rate_hz, range; /* nominal, and where it clips; 0 if unknown */
    bool irregular, derived, time_trusted;
    bool growing; /* the daemon may yet add samples */
    size_t channel_count;
    TrackChannel *channels;
} TrackInfo;

typedef struct {
    char device[NAME_SIZE], name[NAME_SIZE];
    /* Of all its tracks. One that comes back in another unit is a channel of its own, NAME_UNIT. */
    Channel *channels;
    size_t channel_count;
    TrackInfo *tracks; /* by their first time; none is empty */
    size_t track_count;
    int64_t samples, lost;
    UtcTime first, last;
    double rate_hz; /* measured in corrected time, gaps left out; 0 if unknown */
} StreamInfo;

/* Splits "DEVICE/STREAM". */
bool stream_path_split(const char *path, char device[NAME_SIZE], char stream[NAME_SIZE],
                       Error *error);

/* Fails with ERROR_NOT_FOUND. */
StreamInfo *stream_open(Store *store, const char *device, const char *name, Error *error);
/* Costs the same however long the past is. It has all the stream's channels, but only the tracks
 * in or next to the span; its counts are theirs, and its rate is that of those in the span. */
StreamInfo *stream_open_span(Store *store, const char *device, const char *name, UtcSpan span,
                             Error *error);
/* Likewise, with one track. */
StreamInfo *stream_open_track(Store *store, const char *device, const char *name, int64_t track,
                              Error *error);
/* As stream_open_span(), for an `accel` with three axes. */
StreamInfo *accel_open(Store *store, const char *device, UtcSpan span, Error *error);
void stream_close(StreamInfo *stream);
/* The part of a span that lies between the stream's first and last samples. */
UtcSpan stream_overlap(const StreamInfo *stream, UtcSpan span);

/* The streams of one device or, with NULL, of all, as the `streams` verb lists them. */
json_t *streams_list(Store *store, const char *device);
int64_t tracks_last_id(Store *store);
/* Of the tracks that devices have filled live, those that are growing, have an id above `after`, or
 * whose key is in the object `also`. Each has its "id", the same as text in "key", its "device",
 * "stream" and "growing", and where it ends: the next "sample", and the last one's "ticks". */
json_t *live_tracks(Store *store, int64_t after, const json_t *also);
