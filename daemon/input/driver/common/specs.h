/* The clocks, streams and events that several drivers describe in the same way. */
#pragma once

#include "model/feed/feed.h"

static inline Ticks arrival_ticks(MonoTime time) {
    return (Ticks){time.ns / NS_PER_US};
}

static inline void feed_arrival_clock(Feed *feed, unsigned clock, MonoTime now) {
    feed_clock(feed, clock,
               &(ClockSpec){.kind = CLOCK_ARRIVAL, .tick_hz = 1e6, .origin = arrival_ticks(now)});
}

static inline void feed_fitted_clock(Feed *feed, unsigned clock, double tick_hz, Ticks origin) {
    feed_clock(feed, clock,
               &(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = tick_hz, .origin = origin});
}

/* A `rate_hz` of 0 makes the stream irregular. */
static inline StreamSpec accel_spec(unsigned clock, double rate_hz, double g_per_count,
                                    double range_g) {
    return (StreamSpec){
        .name = "accel",
        .clock = clock,
        .rate_hz = rate_hz,
        .range = range_g,
        .irregular = rate_hz == 0,
        .channel_count = 3,
        .channels = {{"x", "g", g_per_count}, {"y", "g", g_per_count}, {"z", "g", g_per_count}}};
}

/* The fields of an `hr` event for a rate that a device works out itself. It tells neither its
 * window nor its confidence, so the rate stands for the last second. */
static inline json_t *reported_rate(double bpm, const char *source) {
    return json_pack("{s:f, s:f, s:s, s:i, s:i}", "bpm", bpm, "quality", 1.0, "source", source,
                     "from_us", -1000000, "to_us", 0);
}
