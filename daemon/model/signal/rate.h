/* A rate over a window, and its event: `hr` or `breath`. */
#pragma once

#include "model/signal/analysis.h"

typedef struct {
    double from, to;
    double bpm;
    double quality; /* up to 1; 0 means that there is no rate */
} Rate;

/* With a little slack, so that a rate at a limit is not lost to its own error. */
static inline bool rate_is_within(double bpm, double least, double most) {
    return bpm >= 0.95 * least && bpm <= 1.05 * most;
}

/* For an event at the window's end. `source` is the stream that the rate was taken from. */
static inline json_t *rate_fields(Rate rate, const char *source) {
    return json_pack("{s:f, s:f, s:s, s:o, s:o}", "bpm", round(10 * rate.bpm) / 10, "quality",
                     fmin(ceil(100 * rate.quality) / 100, 1), "source", source, "from_us",
                     findings_offset(rate.to, rate.from), "to_us", json_integer(0));
}
