#include "model/signal/heart/likeness.h"

#include <math.h>

#include "model/dsp/statistics.h"

enum { MOST_COMPARED = 12, POINTS = 32 };
/* A few peaks may look regular by chance, so this penalty, divided by their number, is added to the
 * disorder. */
static const double CHANCE_ORDER = 0.3;
/* This much irregularity is forgiven if the heights are steady, as in fibrillation. Random spikes
 * have far more. */
static const double FIBRILLATION = 0.25;

/* Evenly spaced points of the wave, with no mean and a norm of 1. */
static void cut_shape(const double *wave, double from, double step, size_t points, double *shape) {
    for (size_t i = 0; i < points; i++) {
        double at = from + (double)i * step;
        size_t whole = (size_t)at;
        shape[i] = wave[whole] + (at - (double)whole) * (wave[whole + 1] - wave[whole]);
    }
    double mean = mean_of(shape, points), norm = deviation_of(shape, points) * sqrt((double)points);
    for (size_t i = 0; i < points; i++)
        shape[i] = norm > 0 ? (shape[i] - mean) / norm : 0;
}

Likeness beats_likeness(const Beats *beats, const double *wave, size_t count, double reach,
                        double share) {
    size_t first = 0, end = beats->count;
    while (first < end && beats->at[first] < reach)
        first++;
    while (first < end && beats->at[end - 1] + reach + 1 >= (double)count)
        end--;
    size_t whole = end - first, compared = whole < MOST_COMPARED ? whole : MOST_COMPARED;
    if (compared < 2)
        return (Likeness){0};
    double shapes[MOST_COMPARED][POINTS], scores[MOST_COMPARED], others[MOST_COMPARED];
    for (size_t i = 0; i < compared; i++)
        cut_shape(wave, beats->at[end - 1 - i * whole / compared] - reach, 2 * reach / POINTS,
                  POINTS, shapes[i]);
    for (size_t a = 0; a < compared; a++) {
        for (size_t b = 0; b + 1 < compared; b++)
            others[b] = dot_product(shapes[a], shapes[b + (b >= a)], POINTS);
        scores[a] = quantile_in_place(others, compared - 1, share);
    }
    return (Likeness){.usual = quantile_in_place(scores, compared, 0.5),
                      .poor = quantile_in_place(scores, compared, 0.2)};
}

double beats_irregularity(const Beats *beats, size_t lag) {
    double changes[MOST_BEATS];
    size_t count = 0;
    for (const double *at = beats->at; count + lag + 1 < beats->count; at++)
        changes[count++] = relative_change(at[1] - at[0], at[lag + 1] - at[lag]);
    return quantile_in_place(changes, count, 0.5);
}

double beats_disorder(const Beats *beats) {
    if (beats->count < 2)
        return INFINITY;
    double changes[MOST_BEATS];
    for (size_t i = 0; i + 1 < beats->count; i++)
        changes[i] = relative_change(beats->height[i], beats->height[i + 1]);
    double of_height = quantile_in_place(changes, beats->count - 1, 0.5);
    double of_rhythm = fmin(beats_irregularity(beats, 1), beats_irregularity(beats, 2));
    return fmin(of_rhythm, fmax(of_height, of_rhythm - FIBRILLATION)) +
           CHANCE_ORDER / (double)beats->count;
}
