/* Resamples and filters a stream, and hands over its last seconds at regular steps. No window spans
 * a gap. */
#pragma once

#include "model/dsp/filter.h"
#include "model/dsp/resampler.h"

typedef struct {
    double *rows; /* a copy, which the taker may change */
    size_t count;
    double from, to;
    double input_hz;
    bool first; /* since the start or a gap */
} SignalWindow;

typedef struct {
    ResamplerSpec grid; /* its `take` is not used */
    Filter filter;
    double first_s, longest_s, step_s; /* windows grow from the first length to the longest */
    void (*take)(void *context, const SignalWindow *window);
} WindowerSpec;

typedef struct Windower Windower;

Windower *windower_new(const WindowerSpec *spec);
void windower_free(Windower *windower);
void windower_add(Windower *windower, double time, const double *values, size_t count);
