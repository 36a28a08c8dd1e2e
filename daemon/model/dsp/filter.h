/* Causal IIR filters: a chain of biquads. A zeroed Filter passes everything. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_BIQUADS = 8 };

typedef struct {
    double b0, b1, b2, a1, a2;
    double state1, state2;
} Biquad;

typedef struct {
    Biquad biquads[MOST_BIQUADS];
    size_t count;
    bool started;
} Filter;

/* Butterworth stages; each takes (order + 1) / 2 biquads. A low-pass at or above half the rate
 * has nothing to remove, and is left out. */
void filter_add_lowpass(Filter *filter, unsigned order, double hz, double rate_hz);
void filter_add_highpass(Filter *filter, unsigned order, double hz, double rate_hz);
/* A high-pass and a low-pass, each of that order. */
Filter filter_bandpass(unsigned order, double low_hz, double high_hz, double rate_hz);

/* The filter starts as if its first value had always been there, so that an offset causes no
 * ringing. */
double filter_step(Filter *filter, double value);
/* Clears the state, so that the filter starts again from the next value. */
void filter_restart(Filter *filter);
