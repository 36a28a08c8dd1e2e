/* Learns how a stream's stamps are spaced, in order to tell a gap from jitter, from stamps that are
 * too coarse for the rate, and from samples that are stamped in bursts. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CADENCE_FIRST_STEPS = 16, CADENCE_WINDOW = 256 };

/* Of the steps between stamps that are no gap, in ticks. */
typedef struct {
    double mean;     /* 0 if unknown */
    int64_t longest; /* INT64_MAX if unknown */
} Spacing;

typedef struct {
    int64_t millisecond; /* in ticks; 0 if the ticks are coarser, or of unknown length */
    double nominal_step; /* 0 if no rate was stated */
    Spacing spacing;     /* unknown until CADENCE_FIRST_STEPS steps are learnt */
    bool settled;        /* once it has seen a whole window */
    size_t steps, rest;  /* those in the window, and those to pass before the next window */
    int64_t window[CADENCE_WINDOW];
} Cadence;

/* Either rate may be 0, for unknown. */
void cadence_init(Cadence *cadence, double tick_hz, double rate_hz);
void cadence_learn(Cadence *cadence, int64_t step);
/* For when a verdict cannot wait: from however few steps it has, or from the stated rate. */
Spacing cadence_best_guess(const Cadence *cadence);

/* False until it has learnt CADENCE_FIRST_STEPS steps, which are then the start of `window`. */
static inline bool cadence_is_gap(const Cadence *cadence, int64_t step) {
    return step > cadence->spacing.longest;
}
