/* Chooses the beats among the peaks in a few seconds of a signal that has one peak for each beat.
 * It keeps no state, so an artefact has no effect once it has left the window. */
#pragma once

#include <stddef.h>

enum { MOST_BEATS = 64 };

typedef struct {
    double sure_share;   /* of the usual height: a peak above it is a beat, unless it is an echo */
    double weak_share;   /* a peak above it is a beat if the rhythm has room for one */
    double noise;        /* a height that noise may reach; it raises both thresholds */
    double faint_echo_s; /* how late a faint echo may come, if later than a strong one */
} PickingRules;

typedef struct {
    double at[MOST_BEATS]; /* in samples, rising */
    double height[MOST_BEATS];
    size_t count;
} Beats;

/* `count` is at most 12 seconds. */
Beats pick_beats(const double *signal, size_t count, double rate_hz, const PickingRules *rules);
/* The median, in samples; NAN for fewer than two beats. */
double beats_usual_interval(const Beats *beats);
