#include "model/signal/heart/rate_tracker.h"

enum { NEAR_BINS = 4 };
/* The standard deviation of a heart rate's change in one step. */
static const double DRIFT_BPM = 4;
/* A contrast below this is weak evidence against a rate, since noise may hide the pulse there. */
static const double NOISE_CONTRAST = 1.5;
/* During movement a peak below this rate is more likely a limb than the heart. */
static const double ACTIVE_BPM = 70;

static double bpm_of(double bin) {
    return (bin + LEAST_RATE_BIN) * BPM_PER_BIN;
}

static double contrast_at(const double *contrast, double bin) {
    return bin < PULSE_BINS - 1 ? contrast[lround(bin)] : 0;
}

/* A second harmonic adds at most as much as the first, or it would support half the true rate.
 * Peaks at both a half and three halves of a rate count against it, since it is then a harmonic
 * itself. */
static double likelihood(const double *contrast, size_t bin, bool moving) {
    double at = (double)(bin + LEAST_RATE_BIN), first = contrast_at(contrast, at);
    double second = fmin(first, contrast_at(contrast, 2 * at));
    double between = fmin(contrast_at(contrast, at / 2), contrast_at(contrast, 3 * at / 2));
    double support = NOISE_CONTRAST + fmax(first + second - between, 0);
    double plausible = moving ? fmin(bpm_of((double)bin) / ACTIVE_BPM, 1) : 1;
    return pow(support * plausible, 2);
}

Belief rate_tracker_new(void) {
    return (Belief){.bins = RATE_BINS, .drift = DRIFT_BPM / BPM_PER_BIN};
}

double rate_tracker_step(Belief *belief, const double *contrast, bool moving) {
    double likelihoods[RATE_BINS], centre;
    for (size_t i = 0; i < RATE_BINS; i++)
        likelihoods[i] = likelihood(contrast, i, moving);
    size_t bin = belief_step(belief, likelihoods);
    weight_near(belief->in, RATE_BINS, bin, NEAR_BINS, &centre);
    return bpm_of(centre);
}

void rate_tracker_set(Belief *belief, double bpm) {
    double bin = round(bpm / BPM_PER_BIN) - LEAST_RATE_BIN;
    belief_set(belief, (size_t)fmin(fmax(bin, 0), RATE_BINS - 1));
}
