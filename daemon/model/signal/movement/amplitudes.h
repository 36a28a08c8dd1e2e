/* How large a trial's accelerations were. A sample's amplitude is its largest axis, gravity
 * included, because that is what a sensor's range must hold. It needs no setup but zeroing. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { AMPLITUDE_BINS_A_G = 128, AMPLITUDE_BINS = 256 * AMPLITUDE_BINS_A_G };

/* The furthest that an axis went in one direction. */
typedef struct {
    double g;
    uint64_t samples, run, longest_run; /* at exactly that value */
} Extreme;

typedef struct {
    uint64_t bins[AMPLITUDE_BINS]; /* the last also holds all that is larger */
    uint64_t samples;
    uint64_t clipped_samples;
    double peak_g;
    Extreme extremes[6];
} Amplitudes;

/* `range_g` is 0 if it is not known. */
void amplitudes_add(Amplitudes *amplitudes, const double *axes, double range_g);
/* To the width of a bin. */
double amplitudes_quantile(const Amplitudes *amplitudes, double share);
/* The samples in the bins from that of `from_g` up to that of `to_g`. */
uint64_t amplitudes_between(const Amplitudes *amplitudes, double from_g, double to_g);
/* The samples at a known range or, without one, piled up at an extreme. */
uint64_t amplitudes_clipped(const Amplitudes *amplitudes);
