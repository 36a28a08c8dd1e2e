/* Fourier transforms of real values. Bin k of a transform of `size` is at k * rate_hz / size. */
#pragma once

#include <stddef.h>

typedef struct Spectrum Spectrum;

/* `size` is even; powers of two are fastest. */
Spectrum *spectrum_new(size_t size);
void spectrum_free(Spectrum *spectrum);

/* Takes up to `size` values, removes their mean, tapers them and pads them with zeros. `taper` is
 * the share of them under a cosine: 0 for none, 1 for a Hann window. Writes the first `bins` bins
 * of one-sided power, at most size / 2 + 1. All the bins add up to the values' variance. */
void spectrum_power(Spectrum *spectrum, const double *values, size_t count, double taper,
                    double *power, size_t bins);
/* Sums of products of the values, less their mean, at lags from 0 to `lags` - 1. `count` + `lags`
 * must not exceed `size`, nor `lags` half of it. */
void spectrum_autocorrelation(Spectrum *spectrum, const double *values, size_t count,
                              double *products, size_t lags);
