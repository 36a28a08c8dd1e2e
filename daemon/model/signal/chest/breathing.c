#include "model/signal/chest/breathing.h"

#include "model/dsp/bursts.h"
#include "model/dsp/cholesky.h"
#include "model/dsp/statistics.h"

enum { FFT_SIZE = 1024, NEAR_BINS = 5 };
static const double BPM_PER_BIN = 60.0 * BREATHING_HZ / FFT_SIZE;
/* The rate's bins span 4.4 to 42 breaths a minute. The quiet bins span 60 to 100, where there is
 * only the sensor's noise. */
enum { LEAST_BIN = 15, RATE_BINS = 129, QUIET_BIN = 205, QUIET_BINS = 136 };
enum { BINS = QUIET_BIN + QUIET_BINS };
static const double DRIFT_BPM = 1;
/* How far the peak must be above the band's median. It takes more to start reporting than to
 * continue. */
static const double CLARITY_TO_BEGIN = 6;
static const double CLARITY_TO_GO_ON = 4;
static const double LEAST_OVER_SENSOR_NOISE = 30;
/* A drift has most of its power below the band. The peak must reach this share of that power, or it
 * may be the drift's leakage. */
static const double LEAST_OVER_DRIFT = 0.5;
/* Whitening does not amplify a direction that has less than this share of the motion. */
static const double WHITENING_FLOOR = 0.03;
/* A thousandth of the faintest breathing, and above the rounding errors of a flat signal. */
static const double LEAST_STEP_G = 1e-7;

Breathing breathing_new(void) {
    return (Breathing){.fft = spectrum_new(FFT_SIZE)};
}

void breathing_free(Breathing *breathing) {
    spectrum_free(breathing->fft);
}

/* Gives every direction the same power, so that sway in one cannot hide breathing in another.
 * False if nothing moves. */
static bool whiten(double *rows, size_t count) {
    double products[3 * 3] = {0};
    for (const double *row = rows; row < rows + 3 * count; row += 3)
        for (size_t i = 0; i < 3 * 3; i++)
            products[i] += row[i / 3] * row[i % 3] / (double)count;
    double power = products[0] + products[4] + products[8];
    if (power < LEAST_STEP_G * LEAST_STEP_G)
        return false;
    cholesky_factor(products, 3, WHITENING_FLOOR * power);
    for (size_t i = 0; i < count; i++)
        cholesky_whiten(products, 3, rows + 3 * i);
    return true;
}

static bool find_spectrum(Breathing *breathing, const SignalWindow *window, double *power) {
    size_t count = window->count - 1;
    for (size_t i = 0; i < 3 * count; i++)
        window->rows[i] = window->rows[i + 3] - window->rows[i];
    quieten_bursts(window->rows, count, 3, 5 * BREATHING_HZ / 2, 0.5);
    if (!whiten(window->rows, count))
        return false;
    for (size_t axis = 0; axis < 3; axis++) {
        double values[FFT_SIZE], of_axis[BINS];
        for (size_t i = 0; i < count; i++)
            values[i] = window->rows[3 * i + axis];
        spectrum_power(breathing->fft, values, count, 0.1, of_axis, BINS);
        for (size_t k = 0; k < BINS; k++)
            power[k] += of_axis[k];
    }
    return true;
}

/* Differencing the samples multiplied each bin by the square of its frequency, which is undone
 * here. */
static bool is_above_sensor_noise(const double *power, size_t bin) {
    double quiet[QUIET_BINS];
    for (size_t i = 0; i < QUIET_BINS; i++)
        quiet[i] = power[QUIET_BIN + i] / (double)((QUIET_BIN + i) * (QUIET_BIN + i));
    return power[bin] / (double)(bin * bin) >
           LEAST_OVER_SENSOR_NOISE * quantile_in_place(quiet, QUIET_BINS, 0.5);
}

Rate breathing_rate(Breathing *breathing, const SignalWindow *window) {
    Rate rate = {.from = window->from, .to = window->to};
    double power[BINS] = {0}, likelihoods[RATE_BINS], squares[RATE_BINS], centre;
    bool moves = find_spectrum(breathing, window, power);
    if (window->first || !moves) {
        breathing->belief = (Belief){.bins = RATE_BINS, .drift = DRIFT_BPM / BPM_PER_BIN};
        breathing->reporting = false;
    }
    const double *band = power + LEAST_BIN;
    double noise = median_of(band, RATE_BINS);
    if (!(noise > 0))
        return rate;
    for (size_t i = 0; i < RATE_BINS; i++) { /* a second harmonic supports a first */
        likelihoods[i] = pow(noise + band[i] + fmin(band[i], power[2 * (LEAST_BIN + i)]) / 2, 2);
        squares[i] = band[i] * band[i];
    }
    size_t bin = belief_step(&breathing->belief, likelihoods);
    double certainty = weight_near(breathing->belief.in, RATE_BINS, bin, NEAR_BINS, &centre);
    weight_near(squares, RATE_BINS, bin, NEAR_BINS, &centre);
    double clarity = band[lround(centre)] / noise;
    double drift = power[index_of_greatest(power, LEAST_BIN)];
    breathing->reporting = clarity > (breathing->reporting ? CLARITY_TO_GO_ON : CLARITY_TO_BEGIN) &&
                           band[lround(centre)] > LEAST_OVER_DRIFT * drift &&
                           is_above_sensor_noise(power, LEAST_BIN + (size_t)lround(centre));
    rate.bpm = (LEAST_BIN + centre) * BPM_PER_BIN;
    if (breathing->reporting)
        rate.quality = certainty * clarity / (clarity + CLARITY_TO_BEGIN);
    return rate_limited(rate, 5, 40);
}
