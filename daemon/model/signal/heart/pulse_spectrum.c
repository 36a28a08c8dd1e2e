#include "model/signal/heart/pulse_spectrum.h"

#include <string.h>

#include "model/dsp/bursts.h"
#include "model/dsp/statistics.h"

enum { SURROUNDING_BINS = 20, NOISE_BINS = 40, HALF_SECOND = MOTION_GRID_HZ / 2 };
/* The share of the mean power that is added to the surroundings, so that a ripple in an empty part
 * of the spectrum does not stand out. */
static const double FLOOR = 0.3;

void pulse_spectrum_add(PulseSpectrum *pool, Spectrum *fft, const double *wave, double weight) {
    double level[MOTION_ROWS], power[PULSE_BINS];
    memcpy(level, wave, sizeof level);
    quieten_bursts(level, MOTION_ROWS, 1, HALF_SECOND, 1);
    spectrum_power(fft, level, MOTION_ROWS, 0.1, power, PULSE_BINS);
    for (size_t k = 0; k < PULSE_BINS; k++) /* artefacts are stronger at low frequencies */
        power[k] *= (double)k;
    const double *band = power + LEAST_RATE_BIN;
    double mean = mean_of(band, RATE_BINS);
    if (!(mean > 1e-100))
        return;
    double peakedness = pow(deviation_of(band, RATE_BINS) / mean, 2);
    for (size_t k = 0; k < PULSE_BINS; k++)
        pool->power[k] += weight * peakedness * power[k] / mean;
}

void pulse_spectrum_contrast(const PulseSpectrum *pool, double *contrast) {
    double floor = FLOOR * mean_of(pool->power + LEAST_RATE_BIN, RATE_BINS);
    moving_mean(pool->power, PULSE_BINS, SURROUNDING_BINS, contrast);
    for (size_t k = 0; k < PULSE_BINS; k++)
        contrast[k] = floor > 0 ? pool->power[k] / (contrast[k] + floor) : 0;
}

double pulse_spectrum_clarity(const PulseSpectrum *pool, double bpm) {
    size_t bin = (size_t)lround(bpm / BPM_PER_BIN);
    size_t first = bin < LEAST_RATE_BIN + NOISE_BINS ? LEAST_RATE_BIN : bin - NOISE_BINS;
    double noise = median_of(pool->power + first, 2 * NOISE_BINS + 1);
    return noise > 0 ? pool->power[bin] / noise : 0;
}
