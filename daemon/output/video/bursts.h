/* Three strokes in a row, as felt by a sensor or heard in a clip. */
#pragma once

#include <stdbool.h>

#include "model/signal/taps.h"
#include "output/video/onsets.h"

enum { MOST_HEARD_BURSTS = 8192 };

typedef struct {
    double times[TAP_STROKES]; /* seconds */
    double blur;               /* the standard deviation of each */
    double rank; /* before any matching, it is the one sought at odds of one in this */
} Burst;

/* Every three onsets that could be taps, less echoes; the most prominent if there are too many.
 * In order of time. The caller frees them. */
Burst *bursts_from_onsets(const Onset *onsets, size_t onset_count, size_t *count);
