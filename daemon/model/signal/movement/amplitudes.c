#include "model/signal/movement/amplitudes.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

#define NEAR_RAIL 0.98
#define LOWEST_RAIL_G 1.45 /* many equal values below this are a sensor at rest */
#define FLANK 0.95

static size_t bin_of(double g) {
    return (size_t)fmin(g * AMPLITUDE_BINS_A_G, AMPLITUDE_BINS - 1);
}

static void follow_extreme(Extreme *extreme, double g) {
    if (g > extreme->g)
        *extreme = (Extreme){.g = g};
    if (g < extreme->g) {
        extreme->run = 0;
        return;
    }
    extreme->samples++;
    if (++extreme->run > extreme->longest_run)
        extreme->longest_run = extreme->run;
}

void amplitudes_add(Amplitudes *amplitudes, const double *axes, double range_g) {
    double g = fmax(fabs(axes[0]), fmax(fabs(axes[1]), fabs(axes[2])));
    amplitudes->bins[bin_of(g)]++;
    amplitudes->samples++;
    amplitudes->peak_g = fmax(amplitudes->peak_g, g);
    if (range_g > 0) {
        amplitudes->clipped_samples += g >= NEAR_RAIL * range_g;
        return;
    }
    for (size_t i = 0; i < COUNT_OF(amplitudes->extremes); i++)
        follow_extreme(&amplitudes->extremes[i], i % 2 ? -axes[i / 2] : axes[i / 2]);
}

double amplitudes_quantile(const Amplitudes *amplitudes, double share) {
    uint64_t below = 0;
    for (size_t bin = 0; bin + 1 < AMPLITUDE_BINS; bin++) {
        below += amplitudes->bins[bin];
        if ((double)below >= share * (double)amplitudes->samples)
            return fmin(amplitudes->peak_g, (double)(bin + 1) / AMPLITUDE_BINS_A_G);
    }
    return amplitudes->peak_g;
}

uint64_t amplitudes_between(const Amplitudes *amplitudes, double from_g, double to_g) {
    size_t end = to_g * AMPLITUDE_BINS_A_G >= AMPLITUDE_BINS ? AMPLITUDE_BINS : bin_of(to_g);
    uint64_t count = 0;
    for (size_t bin = bin_of(from_g); bin < end; bin++)
        count += amplitudes->bins[bin];
    return count;
}

/* Whether an extreme is the sensor's limit. Real peaks get rarer with height. At a limit there are
 * more samples than just below it, and they either stay there for a while or lie at a power of two,
 * as ranges do. */
static bool is_rail(const Amplitudes *amplitudes, const Extreme *extreme) {
    if (extreme->g < LOWEST_RAIL_G || extreme->samples < 3)
        return false;
    bool usual = fabs(log2(extreme->g) - round(log2(extreme->g))) < 0.05;
    uint64_t flank = amplitudes_between(amplitudes, FLANK * extreme->g, NEAR_RAIL * extreme->g);
    return (usual || extreme->longest_run >= 3) && extreme->samples > flank;
}

uint64_t amplitudes_clipped(const Amplitudes *amplitudes) {
    uint64_t piled = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < COUNT_OF(amplitudes->extremes); i++) {
        if (is_rail(amplitudes, &amplitudes->extremes[i])) {
            piled += amplitudes->extremes[i].samples;
            lowest = fmin(lowest, amplitudes->extremes[i].g);
        }
    }
    /* A sample with two axes at a rail counts once. */
    uint64_t high = piled ? amplitudes_between(amplitudes, lowest, INFINITY) : 0;
    return amplitudes->clipped_samples + (piled < high ? piled : high);
}
