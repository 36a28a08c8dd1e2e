/* A beat is a burst of energy in the band of the QRS complex, as in Pan and Tompkins's detector.
 * Energy has no polarity, and takes wide, paced and ectopic complexes as they come. */
#include <math.h>

#include "model/dsp/statistics.h"
#include "model/signal/heart/beat_method.h"

enum { GRID_HZ = 125 };
/* Both are multiples of the energy between beats. Steady hum has no peaks, and fails the second. */
static const double NOISE_OVER_BACKGROUND = 5, LEAST_CONTRAST = 2;
static const double LONGEST_QT_S = 0.5;

static BeatFilters filters(void) {
    BeatFilters made = {0};
    filter_add_highpass(&made.wave, 1, 2, GRID_HZ);
    filter_add_lowpass(&made.wave, 4, 18, GRID_HZ);
    filter_add_highpass(&made.emphasis, 2, 6, GRID_HZ);
    /* Two real poles do not ring, so the mean square stays positive. */
    filter_add_lowpass(&made.smoothing, 1, 6, GRID_HZ);
    filter_add_lowpass(&made.smoothing, 1, 6, GRID_HZ);
    return made;
}

static void step(BeatFilters *state, double value, double *wave, double *strength) {
    *wave = filter_step(&state->wave, value);
    double sharp = filter_step(&state->emphasis, *wave);
    *strength = sqrt(fmax(0, filter_step(&state->smoothing, sharp * sharp)));
}

static Likeness find(BeatFilters *state, const BeatWindow *window, Beats *beats) {
    (void)state;
    double background = quantile_of(window->strength, window->count, 0.2);
    /* An ectopic beat may be four times as tall as the normal ones. */
    PickingRules rules = {.sure_share = 0.2,
                          .weak_share = 0.15,
                          .noise = NOISE_OVER_BACKGROUND * background,
                          .faint_echo_s = LONGEST_QT_S};
    *beats = pick_beats(window->strength, window->count, GRID_HZ, &rules);
    if (beats->count < 2 || median_of(beats->height, beats->count) < LEAST_CONTRAST * background)
        return (Likeness){0};
    /* Ectopic beats have shapes of their own, so a beat need only match a quarter of the rest. */
    return beats_likeness(beats, window->wave, window->count, 0.2 * GRID_HZ, 0.75);
}

const BeatMethod ecg_method = {
    .stream = "ecg",
    .grid_hz = GRID_HZ,
    .longest_step = 0.05,
    .delay_s = 0.085,
    .least_likeness = 0.5,
    .least_counts = 0.4,
    .filters = filters,
    .step = step,
    .find = find,
};
