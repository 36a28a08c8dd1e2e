#include "model/dsp/spectrum.h"

#include <assert.h>
#include <kiss_fftr.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"

struct Spectrum {
    size_t size;
    kiss_fftr_cfg plan;
    float *input;
    kiss_fft_cpx *output;
    double *window, taper, window_energy;
    size_t window_count;
};

Spectrum *spectrum_new(size_t size) {
    assert(size >= 2 && size % 2 == 0);
    Spectrum *spectrum = allocate(1, sizeof *spectrum);
    size_t plan_size = 0;
    kiss_fftr_alloc((int)size, 0, NULL, &plan_size);
    spectrum->plan = kiss_fftr_alloc((int)size, 0, allocate(1, plan_size), &plan_size);
    spectrum->size = size;
    spectrum->input = allocate(size, sizeof *spectrum->input);
    spectrum->output = allocate(size / 2 + 1, sizeof *spectrum->output);
    spectrum->window = allocate(size, sizeof *spectrum->window);
    return spectrum;
}

void spectrum_free(Spectrum *spectrum) {
    if (!spectrum)
        return;
    free(spectrum->plan);
    free(spectrum->input);
    free(spectrum->output);
    free(spectrum->window);
    free(spectrum);
}

static void prepare_window(Spectrum *spectrum, size_t count, double taper) {
    if (count == spectrum->window_count && taper == spectrum->taper)
        return;
    spectrum->window_count = count;
    spectrum->taper = taper;
    spectrum->window_energy = 0;
    for (size_t i = 0; i < count; i++) {
        double inside = 1 - fabs((double)(2 * i + 1) / (double)count - 1);
        double weight = inside < taper ? (1 - cos(M_PI * inside / taper)) / 2 : 1;
        spectrum->window[i] = weight;
        spectrum->window_energy += weight * weight;
    }
}

/* Returns what the output must be multiplied by: the input is scaled to suit single precision. */
static double run(Spectrum *spectrum, const double *values, size_t count, double taper) {
    assert(count <= spectrum->size);
    prepare_window(spectrum, count, taper);
    double mean = mean_of(values, count), scale = deviation_of(values, count);
    double shrink = scale > 0 ? 1 / scale : 0;
    for (size_t i = 0; i < spectrum->size; i++)
        spectrum->input[i] =
            i < count ? (float)((values[i] - mean) * spectrum->window[i] * shrink) : 0;
    kiss_fftr(spectrum->plan, spectrum->input, spectrum->output);
    return scale > 0 ? scale : 0;
}

static double squared(kiss_fft_cpx bin) {
    return (double)bin.r * bin.r + (double)bin.i * bin.i;
}

void spectrum_power(Spectrum *spectrum, const double *values, size_t count, double taper,
                    double *power, size_t bins) {
    double scale = run(spectrum, values, count, taper);
    double unit = count ? scale * scale / (spectrum->window_energy * (double)spectrum->size) : 0;
    for (size_t k = 0; k < bins; k++)
        power[k] =
            squared(spectrum->output[k]) * unit * (k == 0 || 2 * k == spectrum->size ? 1 : 2);
}

/* The power is real and even, so a second forward transform inverts it. */
void spectrum_autocorrelation(Spectrum *spectrum, const double *values, size_t count,
                              double *products, size_t lags) {
    size_t size = spectrum->size;
    assert(count + lags <= size && lags <= size / 2);
    double scale = run(spectrum, values, count, 0);
    for (size_t k = 0; k < size; k++)
        spectrum->input[k] = (float)squared(spectrum->output[2 * k <= size ? k : size - k]);
    kiss_fftr(spectrum->plan, spectrum->input, spectrum->output);
    for (size_t lag = 0; lag < lags; lag++)
        products[lag] = spectrum->output[lag].r * scale * scale / (double)size;
}
