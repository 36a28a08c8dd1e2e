/* Where in frequency a trial's movement lies: Welch's method, summed over the three axes. */
#pragma once

#include "model/dsp/ring.h"
#include "model/dsp/spectrum.h"

typedef struct {
    double bin_hz;
    size_t bins;
    double *sums;   /* of power times weight */
    double weight;  /* the samples that the sums stand for */
    double rate_hz; /* the mean of the segments', by weight */

    Spectrum *spectrum;
    double *power;
    Ring times, axes[3];
    size_t fresh; /* rows that no segment has covered yet */
} Energy;

/* `rate_hz` is about the highest in the trial. */
Energy energy_new(double rate_hz);
void energy_free(Energy *energy);
void energy_add(Energy *energy, double time, const double *axes);
/* Call it at a gap and at the end. */
void energy_end_run(Energy *energy);

/* In g squared, in the bins from `first` up to `end`. */
double energy_power(const Energy *energy, size_t first, size_t end);
/* The frequency below which that share of the energy lies; 0 if there is none. */
double energy_edge_hz(const Energy *energy, double share);
