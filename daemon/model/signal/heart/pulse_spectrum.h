/* Pools the spectra of cleaned pulse waves, and says how far each rate stands out in them. */
#pragma once

#include "model/dsp/spectrum.h"
#include "model/signal/heart/canceller.h"

/* The bins reach past twice the greatest heart rate. */
enum { PULSE_FFT_SIZE = 1024, PULSE_BINS = 360 };
#define BPM_PER_BIN (60.0 * MOTION_GRID_HZ / PULSE_FFT_SIZE)
enum { LEAST_RATE_BIN = 19, MOST_RATE_BIN = 160, RATE_BINS = MOST_RATE_BIN - LEAST_RATE_BIN + 1 };

/* It is empty when zeroed. */
typedef struct {
    double power[PULSE_BINS];
} PulseSpectrum;

/* Adds a wave of MOTION_ROWS. It counts for more the fewer peaks its spectrum has, so that a noisy
 * or an ambient channel does little harm. */
void pulse_spectrum_add(PulseSpectrum *pool, Spectrum *fft, const double *wave, double weight);
/* For each of the PULSE_BINS, the power over that of its surroundings. */
void pulse_spectrum_contrast(const PulseSpectrum *pool, double *contrast);
/* The power at a rate over the median around it, which is that of the noise. */
double pulse_spectrum_clarity(const PulseSpectrum *pool, double bpm);
