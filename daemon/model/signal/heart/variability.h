/* RMSSD and SDNN over the last minutes of beats. Both are defined on normal beats, so an interval
 * that is far from its neighbours' median, as around an ectopic or a missed beat, is left out. */
#pragma once

#include <jansson.h>

#include "model/dsp/ring.h"

typedef struct {
    double window_s;
    Ring times, intervals_ms;
} Variability;

Variability variability_new(double window_s);
void variability_free(Variability *variability);
/* `interval_ms` is NAN if the beat before is unknown. */
void variability_add(Variability *variability, double time, double interval_ms);
/* Adds `rmssd_ms` and `sdnn_ms` for the window that ends then, if normal intervals fill half. */
void variability_describe(const Variability *variability, double end, json_t *fields);
