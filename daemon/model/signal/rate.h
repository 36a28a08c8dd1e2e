/* A rate over a window, and its event: `hr` or `breath`. */
#pragma once

#include "model/signal/analysis.h"

typedef struct {
    double from, to;
    double bpm;
    double quality; /* up to 1; 0 means that there is no rate */
} Rate;

static inline bool quality_is_doubtful(double quality) {
    return quality < 0.5;
}

/* A rate just past a limit is set to the limit, so that a true rate there is not lost to the error
 * of its measurement. One further out is no rate. */
static inline Rate rate_limited(Rate rate, double least, double most) {
    if (!(rate.bpm >= 0.95 * least && rate.bpm <= 1.02 * most))
        rate.quality = 0;
    rate.bpm = fmin(fmax(rate.bpm, least), most);
    return rate;
}

/* For an event at the window's end. `source` is the stream that the rate was taken from. */
static inline json_t *rate_fields(Rate rate, const char *source) {
    double quality = fmin(fmax(round(100 * rate.quality), 1), 100) / 100;
    return json_pack("{s:f, s:f, s:b, s:s, s:o, s:o}", "bpm", round(10 * rate.bpm) / 10, "quality",
                     quality, "doubtful", quality_is_doubtful(quality), "source", source, "from_us",
                     findings_offset(rate.to, rate.from), "to_us", json_integer(0));
}
