#include "model/signal/movement/energy.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

#define SEGMENT_S 8.0
enum { SHORTEST_SEGMENT = 16, LEAST_SIZE = 64, GREATEST_SIZE = 65536 };
/* With four hops to a segment, the squared Hann windows add up to a constant, so every sample has
 * the same weight. */
enum { HOPS = 4 };

Energy energy_new(double rate_hz) {
    size_t size = LEAST_SIZE;
    while (size < GREATEST_SIZE && (double)size < SEGMENT_S * rate_hz)
        size *= 2;
    size_t bins = size / 2 + 1;
    return (Energy){.bin_hz = rate_hz / (double)size,
                    .bins = bins,
                    .sums = allocate(bins, sizeof(double)),
                    .spectrum = spectrum_new(size),
                    .power = allocate(bins, sizeof(double)),
                    .times = ring_new(size),
                    .axes = {ring_new(size), ring_new(size), ring_new(size)}};
}

void energy_free(Energy *energy) {
    free(energy->sums);
    free(energy->power);
    spectrum_free(energy->spectrum);
    ring_free(&energy->times);
    for (size_t axis = 0; axis < COUNT_OF(energy->axes); axis++)
        ring_free(&energy->axes[axis]);
}

static void add_segment(Energy *energy) {
    size_t count = energy->times.count;
    double weight = (double)energy->fresh;
    energy->fresh = 0;
    if (count < SHORTEST_SEGMENT || weight == 0)
        return;
    double seconds = ring_back(&energy->times, 0) - ring_back(&energy->times, count - 1);
    if (seconds <= 0)
        return;
    /* Each segment has its own rate: a sensor may be off its nominal one, or have been changed. */
    double rate_hz = (double)(count - 1) / seconds;
    double stretch = rate_hz / (double)energy->times.capacity / energy->bin_hz;
    for (size_t axis = 0; axis < COUNT_OF(energy->axes); axis++) {
        spectrum_power(energy->spectrum, ring_last(&energy->axes[axis], count), count, 1,
                       energy->power, energy->bins);
        for (size_t bin = 0; bin < energy->bins; bin++) {
            size_t to = (size_t)fmin(round((double)bin * stretch), (double)(energy->bins - 1));
            energy->sums[to] += weight * energy->power[bin];
        }
    }
    energy->weight += weight;
    energy->rate_hz += (rate_hz - energy->rate_hz) * weight / energy->weight;
}

void energy_add(Energy *energy, double time, const double *axes) {
    ring_push(&energy->times, time);
    for (size_t axis = 0; axis < COUNT_OF(energy->axes); axis++)
        ring_push(&energy->axes[axis], axes[axis]);
    if (++energy->fresh == energy->times.capacity / HOPS)
        add_segment(energy);
}

void energy_end_run(Energy *energy) {
    add_segment(energy);
    ring_clear(&energy->times);
}

double energy_power(const Energy *energy, size_t first, size_t end) {
    double sum = 0;
    for (size_t bin = first; bin < end && bin < energy->bins; bin++)
        sum += energy->sums[bin];
    return sum / energy->weight;
}

double energy_edge_hz(const Energy *energy, double share) {
    double wanted = share * energy_power(energy, 0, energy->bins);
    for (size_t bin = 0; wanted > 0 && bin < energy->bins; bin++) {
        double power = energy_power(energy, bin, bin + 1);
        if (power >= wanted)
            return fmax(0, (double)bin - 0.5 + wanted / power) * energy->bin_hz;
        wanted -= power;
    }
    return 0;
}
