/* Puts rows with any times onto an even grid, without aliasing and without shifting them in time.
 * Grid row `index` is at index / rate_hz, so two streams on grids of one rate line up. The gain is
 * within 2 % up to a quarter of the grid's rate. A grid row comes out three grid steps and one
 * input row after its time, and the last three steps before a gap never do.
 *
 * Rows that share a time, as in a packet, are spread over the time before it. A missing value
 * repeats the one before; a row with no value at all counts as absent. No NAN comes out. */
#pragma once

#include <stdint.h>

#include "model/feed/signal_rows.h"

typedef struct {
    int64_t index;
    double time;
    const double *values;
    bool first; /* at the start, or after a gap: forget what came before */
} GridRow;

typedef struct {
    double rate_hz;
    size_t channels;     /* the first so many of each row; a stream may have more, or fewer */
    double longest_step; /* seconds between rows that are bridged by a line; more is a gap */
    void (*take)(void *context, const GridRow *row);
    void *context;
} ResamplerSpec;

typedef struct Resampler Resampler;

Resampler *resampler_new(ResamplerSpec spec);
void resampler_free(Resampler *resampler);

void resampler_push(Resampler *resampler, const SignalRows *rows);
/* One row of `count` values. */
void resampler_add(Resampler *resampler, double time, const double *values, size_t count);
/* The rate of the rows that went in, as of the grid row being taken; 0 if not yet known. */
double resampler_input_hz(const Resampler *resampler);
