#include "model/dsp/j211.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/filter.h"

/* The corner of each pass. Both together are 3 dB down at 5/3 of the class. */
static const double HZ_PER_CFC = 2.0775;
static const double PADDING_S = 0.01;

bool j211_allows(double cfc, double rate_hz) {
    return HZ_PER_CFC * cfc < rate_hz / 2;
}

void j211_filter(double *values, size_t count, double cfc, double rate_hz) {
    if (count < 2)
        return;
    size_t padding = (size_t)fmin(ceil(PADDING_S * rate_hz), (double)(count - 1));
    size_t total = count + 2 * padding;
    double *padded = allocate(total, sizeof *padded);
    for (size_t i = 0; i < count; i++)
        padded[padding + i] = values[i];
    /* Each end is mirrored through its last value, which continues both its level and its slope. */
    for (size_t i = 1; i <= padding; i++) {
        padded[padding - i] = 2 * values[0] - values[i];
        padded[padding + count - 1 + i] = 2 * values[count - 1] - values[count - 1 - i];
    }
    Filter filter = {0};
    filter_add_lowpass(&filter, 2, HZ_PER_CFC * cfc, rate_hz);
    for (size_t i = 0; i < total; i++)
        padded[i] = filter_step(&filter, padded[i]);
    filter_restart(&filter);
    for (size_t i = total; i-- > 0;)
        padded[i] = filter_step(&filter, padded[i]);
    for (size_t i = 0; i < count; i++)
        values[i] = padded[padding + i];
    free(padded);
}
