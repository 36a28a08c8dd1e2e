/* Samples as the analyses take them: scaled, and timed in seconds. */
#pragma once

#include <math.h>

#include "model/feed/feed.h"

/* Consecutive rows of one stream. Times never fall, but may repeat, jitter or leap over a gap, and
 * one stream may come seconds ahead of another. */
typedef struct {
    const StreamSpec *stream; /* its channels change only after the analysis is made anew */
    const double *times;
    const double *values; /* scaled to the channels' units; NAN where missing */
    size_t count;
} SignalRows;
