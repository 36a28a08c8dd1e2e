#include "model/signal/heart/stride.h"

#include "model/dsp/belief.h"
#include "model/dsp/statistics.h"

enum { SURROUNDING_BINS = 20, PEAK_BINS = 4, BAND_BINS = 186 /* up to 5 Hz */ };
/* Motion is rhythmic if its greatest peak holds this share of its power. */
static const double RHYTHMIC_SHARE = 0.25;
static const double IN_STEP_BPM = 3;

static double clarity_at(const double *power, double bpm) {
    size_t bin = (size_t)lround(bpm / BPM_PER_BIN);
    size_t first = bin < SURROUNDING_BINS ? 0 : bin - SURROUNDING_BINS;
    double noise = median_of(power + first, 2 * SURROUNDING_BINS + 1);
    return noise > 0 ? power[bin] / noise : 0;
}

/* The greatest peak may be that of the steps, of which a stride has two, so its half counts too. */
static bool is_in_step(const double *power, double bpm) {
    size_t peak = LEAST_RATE_BIN + index_of_greatest(power + LEAST_RATE_BIN, BAND_BINS);
    double centre, in_peak = weight_near(power, PULSE_BINS, peak, PEAK_BINS, &centre);
    if (!(in_peak > RHYTHMIC_SHARE * BAND_BINS * mean_of(power + LEAST_RATE_BIN, BAND_BINS)))
        return false;
    return fabs(remainder(bpm, centre * BPM_PER_BIN / 2)) < IN_STEP_BPM;
}

StrideMatch stride_match(const MotionWindow *motion, Spectrum *fft, double bpm) {
    double sum[PULSE_BINS] = {0}, power[PULSE_BINS];
    for (size_t axis = 0; axis < 3; axis++) {
        spectrum_power(fft, motion->axes[axis] + MOTION_LEAD_IN, MOTION_ROWS, 0.1, power,
                       PULSE_BINS);
        for (size_t k = 0; k < PULSE_BINS; k++)
            sum[k] += power[k];
    }
    return (StrideMatch){clarity_at(sum, bpm), is_in_step(sum, bpm)};
}
