/* Three strokes in a row, as felt by a sensor or heard in a clip. */
#pragma once

#include <stdbool.h>

#include "model/signal/taps.h"
#include "output/video/onsets.h"

enum { MOST_HEARD_BURSTS = 8192 };

typedef struct {
    double times[TAP_STROKES]; /* seconds */
    double blur;               /* the standard deviation of each */
    double rank;               /* the prior probability that it is the right burst is 1 / rank */
} Burst;

/* Every triple of onsets that could be taps, except echoes, in order of time. If there are too
 * many, only the most prominent are kept. The caller frees them. */
Burst *bursts_from_onsets(const Onset *onsets, size_t onset_count, size_t *count);
