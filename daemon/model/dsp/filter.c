#include "model/dsp/filter.h"

#include <assert.h>
#include <math.h>

static void add_biquad(Filter *filter, Biquad biquad) {
    assert(filter->count < MOST_BIQUADS);
    filter->biquads[filter->count++] = biquad;
    filter->started = false;
}

/* The bilinear transform of each pole pair, and of the lone pole of an odd order. */
static void add_butterworth(Filter *filter, unsigned order, double cycles, bool high) {
    double k = tan(M_PI * cycles), sign = high ? -1 : 1;
    for (unsigned pair = 0; pair < order / 2; pair++) {
        double damping = 2 * sin(M_PI * (2 * pair + 1) / (2 * order));
        double a0 = 1 + damping * k + k * k, gain = (high ? 1 : k * k) / a0;
        add_biquad(filter, (Biquad){.b0 = gain,
                                    .b1 = 2 * sign * gain,
                                    .b2 = gain,
                                    .a1 = 2 * (k * k - 1) / a0,
                                    .a2 = (1 - damping * k + k * k) / a0});
    }
    if (order % 2) {
        double gain = (high ? 1 : k) / (1 + k);
        add_biquad(filter, (Biquad){.b0 = gain, .b1 = sign * gain, .a1 = (k - 1) / (k + 1)});
    }
}

void filter_add_lowpass(Filter *filter, unsigned order, double hz, double rate_hz) {
    if (hz < rate_hz / 2)
        add_butterworth(filter, order, hz / rate_hz, false);
}

void filter_add_highpass(Filter *filter, unsigned order, double hz, double rate_hz) {
    add_butterworth(filter, order, fmin(hz / rate_hz, 0.49), true);
}

Filter filter_bandpass(unsigned order, double low_hz, double high_hz, double rate_hz) {
    Filter filter = {0};
    filter_add_highpass(&filter, order, low_hz, rate_hz);
    filter_add_lowpass(&filter, order, high_hz, rate_hz);
    return filter;
}

static void settle(Filter *filter, double value) {
    for (Biquad *q = filter->biquads; q < filter->biquads + filter->count; q++) {
        double out = value * (q->b0 + q->b1 + q->b2) / (1 + q->a1 + q->a2);
        q->state1 = out - q->b0 * value;
        q->state2 = q->b2 * value - q->a2 * out;
        value = out;
    }
    filter->started = true;
}

double filter_step(Filter *filter, double value) {
    if (!filter->started)
        settle(filter, value);
    for (Biquad *q = filter->biquads; q < filter->biquads + filter->count; q++) {
        double out = q->b0 * value + q->state1;
        if (fabs(out) < 1e-100) /* silence would decay into subnormals, which are slow */
            out = 0;
        q->state1 = q->b1 * value - q->a1 * out + q->state2;
        q->state2 = q->b2 * value - q->a2 * out;
        value = out;
    }
    return value;
}

void filter_restart(Filter *filter) {
    filter->started = false;
}
