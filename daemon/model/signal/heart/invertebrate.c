#include "model/signal/heart/invertebrate.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/bursts.h"
#include "model/dsp/sensor_watch.h"
#include "model/dsp/spectrum.h"
#include "model/dsp/statistics.h"
#include "model/dsp/windower.h"
#include "model/signal/rate.h"

enum { GRID_HZ = 10, WINDOW_S = 60, STEP_S = 5, ROWS = WINDOW_S * GRID_HZ, FFT_SIZE = 2048 };
enum { LEAST_BPM = 3, MOST_BPM = 150, LEAST_LAG = 3, LAGS = 22 * GRID_HZ };
static const double LONGEST_STEP_S = 1;
/* The period is the first lag whose mismatch is this close to the smallest. Later ones are its
 * multiples. */
static const double MISMATCH_SLACK = 0.15;
static const double GREATEST_MISMATCH = 0.55;
/* Rounding alone gives a deviation of 0.3 counts. */
static const double LEAST_COUNTS = 0.5;

struct Invertebrate {
    Findings *findings;
    Windower *windower;
    Spectrum *fft;
    SensorWatch *watches;
    size_t channels;
};

/* How much the wave differs from itself at each lag, over the mean of that for shorter lags. */
static void find_mismatch(Spectrum *fft, const double *wave, double *mismatch) {
    double products[LAGS], mean = mean_of(wave, ROWS), sum = 0;
    spectrum_autocorrelation(fft, wave, ROWS, products, LAGS);
    double squares = 2 * products[0];
    mismatch[0] = 1;
    for (size_t lag = 1; lag < LAGS; lag++) {
        squares -= pow(wave[lag - 1] - mean, 2) + pow(wave[ROWS - lag] - mean, 2);
        double difference = 1 - 2 * products[lag] / squares;
        sum += difference;
        mismatch[lag] = sum > 0 ? difference * (double)lag / sum : 1;
    }
}

/* The depth of a dip, interpolated by a parabola because a short period falls between two lags.
 * Infinite unless this lag has the lowest mismatch within 20 % of it. */
static double dip_depth(const double *mismatch, size_t lag, double *period) {
    double before = mismatch[lag - 1], at = mismatch[lag], after = mismatch[lag + 1];
    double offset = peak_offset(-before, -at, -after);
    *period = (double)lag + offset;
    bool lowest = true;
    for (size_t i = lag - (lag + 4) / 5; i <= lag + (lag + 4) / 5 && i < LAGS; i++)
        lowest = lowest && mismatch[i] >= at;
    return lowest ? fmax(at - (before - after) * offset / 4, 0) : INFINITY;
}

/* Returns the mismatch at the period, which is in rows. */
static double find_period(const double *mismatch, double *period) {
    double least = INFINITY, depth = INFINITY;
    for (size_t lag = LEAST_LAG; lag + 1 < LAGS; lag++)
        least = fmin(least, dip_depth(mismatch, lag, period));
    for (size_t lag = LEAST_LAG; lag + 1 < LAGS; lag++)
        if ((depth = dip_depth(mismatch, lag, period)) <= least + MISMATCH_SLACK)
            break;
    return depth;
}

/* A wave with under five samples a cycle repeats well only after several cycles, and its period is
 * coarse. Its true rate is the first spectral peak of any size at a multiple of the one found. */
static double correct_fast_period(Spectrum *fft, const double *wave, double period,
                                  double input_hz) {
    double power[FFT_SIZE / 2], input_bin = fmin(input_hz / GRID_HZ, 1) * FFT_SIZE;
    size_t bins = (size_t)(input_bin / 2);
    spectrum_power(fft, wave, ROWS, 0.5, power, bins);
    size_t strongest = index_of_greatest(power, bins);
    for (size_t multiple = 1; (double)strongest > input_bin / 5; multiple++) {
        double bin = (double)multiple * FFT_SIZE / period;
        size_t first = (size_t)(0.9 * bin), end = (size_t)fmin(1.1 * bin + 1, (double)bins);
        if (first >= end)
            break;
        size_t peak = first + index_of_greatest(power + first, end - first);
        if (power[peak] > power[strongest] / 10)
            return FFT_SIZE / (double)peak;
    }
    return period;
}

static Rate channel_rate(Invertebrate *animal, const SignalWindow *window, size_t channel) {
    Rate rate = {.from = window->from, .to = window->to};
    double wave[ROWS], mismatch[LAGS], period = 0;
    for (size_t i = 0; i < ROWS; i++)
        wave[i] = window->rows[i * animal->channels + channel];
    const SensorWatch *watch = &animal->watches[channel];
    double deviation = deviation_of(wave, ROWS);
    if (!sensor_watch_is_sound(watch, deviation) ||
        deviation < LEAST_COUNTS * sensor_watch_resolution(watch))
        return rate;
    quieten_bursts(wave, ROWS, 1, 5 * GRID_HZ, 0.5);
    find_mismatch(animal->fft, wave, mismatch);
    double depth = find_period(mismatch, &period);
    if (!(depth < GREATEST_MISMATCH - period / ROWS / 2)) /* a few cycles can match by chance */
        return rate;
    rate.bpm = 60 * GRID_HZ / correct_fast_period(animal->fft, wave, period, window->input_hz);
    rate.quality = 1 - depth;
    return rate_limited(rate, LEAST_BPM, MOST_BPM);
}

static void take_window(void *context, const SignalWindow *window) {
    Invertebrate *animal = context;
    Rate best = {0};
    for (size_t c = 0; c < animal->channels; c++) {
        Rate rate = channel_rate(animal, window, c);
        best = rate.quality > best.quality ? rate : best;
    }
    if (best.quality > 0)
        animal->findings->event(animal->findings, "hr", best.to, rate_fields(best, "ir"), false);
}

Invertebrate *invertebrate_new(size_t channels, Findings *findings) {
    Invertebrate *animal = allocate(1, sizeof *animal);
    WindowerSpec spec = {{GRID_HZ, channels, LONGEST_STEP_S, .context = animal},
                         .first_s = WINDOW_S,
                         .longest_s = WINDOW_S,
                         .step_s = STEP_S,
                         .take = take_window};
    filter_add_highpass(&spec.filter, 1, 0.1, GRID_HZ);
    *animal = (Invertebrate){findings, windower_new(&spec), spectrum_new(FFT_SIZE),
                             allocate(channels, sizeof(SensorWatch)), channels};
    for (size_t c = 0; c < channels; c++)
        animal->watches[c].window_s = WINDOW_S;
    return animal;
}

void invertebrate_free(Invertebrate *animal) {
    if (!animal)
        return;
    windower_free(animal->windower);
    spectrum_free(animal->fft);
    free(animal->watches);
    free(animal);
}

void invertebrate_push(Invertebrate *animal, const SignalRows *rows) {
    size_t width = rows->stream->channel_count;
    for (size_t i = 0; i < rows->count; i++) {
        const double *values = rows->values + i * width;
        for (size_t c = 0; c < animal->channels && c < width; c++)
            sensor_watch_add(&animal->watches[c], rows->times[i], values[c]);
        windower_add(animal->windower, rows->times[i], values, width);
    }
}
