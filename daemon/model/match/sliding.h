/* Slides the windows of one set of flattened channels along another, and scores each place. */
#pragma once

#include <stdbool.h>

#include "model/match/correlation.h"

enum { MOST_SLID_CHANNELS = 6 };

/* Each channel has a mean square of 1, and 0 where it is missing. */
typedef struct {
    float *channels[MOST_SLID_CHANNELS];
    size_t width, count;
} ChannelSet;

void channel_set_free(ChannelSet *set);

typedef struct {
    PeakList peaks;        /* each is where the window's first sample lies in the record */
    double median, spread; /* of the scores; the spread is a robust standard deviation */
} Places;

typedef struct Slider Slider;

/* The record outlives it. No window may be longer than `window`. */
Slider *slider_new(const ChannelSet *record, size_t window);
void slider_free(Slider *slider);

/* One channel each is scored by its correlation. Several are scored by the squared correlations of
 * all pairs, which needs no agreement of their axes. Both are in units of what chance would give at
 * that place, so that one jolt in each, or a short overlap, counts for little. */
Places slider_search(Slider *slider, const ChannelSet *probe, size_t first, size_t count,
                     size_t reach);
