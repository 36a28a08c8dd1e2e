#include "store/clock_point.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/numbers.h"
#include "store/sql.h"
#include "store/streams.h"

/* The best point so far. */
typedef struct {
    ClockPoint point;
    int64_t distance_us;
} NearestPoint;

static void try_track(Store *store, const TrackInfo *track, int64_t distance_us,
                      NearestPoint *nearest) {
    if (distance_us >= nearest->distance_us)
        return;
    ClockPoint *point = &nearest->point;
    Timeline *timeline = timeline_open(store, track->run);
    double divisor = (double)track->divisor;
    point->run = track->run;
    point->ticks = timeline_ticks(timeline, point->utc, (double)track->first_ticks / divisor,
                                  (double)track->last_ticks / divisor);
    point->after_us = subtract_bounded(point->utc.us, timeline_utc(timeline, point->ticks).us);
    nearest->distance_us = distance_us;
    timeline_close(timeline);
}

static int64_t distance_us(const TrackInfo *track, UtcTime time) {
    if (time.us < track->first.us)
        return subtract_bounded(track->first.us, time.us);
    return time.us > track->last.us ? subtract_bounded(time.us, track->last.us) : 0;
}

ClockPoint clock_point_near(Store *store, const char *device, UtcTime time, int64_t reach_us) {
    NearestPoint any = {{.utc = time}, INT64_MAX}, live = any;
    json_t *streams = streams_list(store, device), *devices = json_object();
    for (size_t i = 0; i < json_array_size(streams); i++) {
        const json_t *listed = json_array_get(streams, i);
        Error gone;
        StreamInfo *stream = stream_open(store, json_get_text(listed, "device"),
                                         json_get_text(listed, "stream"), &gone);
        for (size_t t = 0; stream && t < stream->track_count; t++) {
            const TrackInfo *track = &stream->tracks[t];
            int64_t distance = distance_us(track, time);
            if (distance > reach_us)
                continue;
            json_object_set_new(devices, stream->device, json_true());
            try_track(store, track, distance, &any);
            if (store_integer(store, "SELECT import IS NULL FROM runs WHERE id = ?",
                              sql_integer(track->run)))
                try_track(store, track, distance, &live);
        }
        stream_close(stream);
    }
    bool several = json_object_size(devices) > 1;
    json_decref(streams);
    json_decref(devices);
    return several ? live.point : any.point;
}

ClockPoint clock_point_beside(Store *store, const ClockPoint *near, UtcTime time) {
    ClockPoint point = *near;
    point.after_us =
        add_bounded(point.after_us, subtract_bounded(time.us, clock_point_utc(store, near).us));
    point.utc = time;
    return point;
}

UtcTime clock_point_utc(Store *store, const ClockPoint *point) {
    if (!point->run)
        return point->utc;
    Timeline *timeline = timeline_open(store, point->run);
    UtcTime time = {add_bounded(timeline_utc(timeline, point->ticks).us, point->after_us)};
    timeline_close(timeline);
    return time;
}
