/* A beat is the steepest point of the pulse wave's upstroke. Arteries fill faster than they drain,
 * so the skewness of the slope tells which way is up. */
#include <math.h>

#include "model/dsp/statistics.h"
#include "model/signal/heart/beat_method.h"

enum { GRID_HZ = 50, POLARITY_LOOKS = 20 };

static BeatFilters filters(void) {
    BeatFilters made = {0};
    filter_add_highpass(&made.wave, 1, 0.3, GRID_HZ);
    filter_add_lowpass(&made.wave, 2, 10, GRID_HZ);
    filter_add_lowpass(&made.emphasis, 2, 5, GRID_HZ);
    return made;
}

static void step(BeatFilters *state, double value, double *wave, double *strength) {
    double smooth = filter_step(&state->wave, value);
    *wave = smooth - state->previous;
    *strength = filter_step(&state->emphasis, *wave);
    state->previous = smooth;
}

static double skewness(const double *values, size_t count) {
    double squares = 0, cubes = 0;
    for (size_t i = 0; i < count; i++) {
        squares += values[i] * values[i];
        cubes += values[i] * values[i] * values[i];
    }
    return squares > 0 ? cubes / squares / sqrt(squares / (double)count) : 0;
}

/* The height that noise may reach in the slope. It is estimated from the second differences, to
 * which a smooth pulse adds little. */
static double noise_height(const BeatWindow *window) {
    double bends[MOST_BEAT_SAMPLES];
    size_t count = 0;
    for (const double *wave = window->wave; count + 2 < window->count; wave++)
        bends[count++] = fabs(wave[0] - 2 * wave[1] + wave[2]);
    return 2 * quantile_in_place(bends, count, 0.5);
}

static Likeness find(BeatFilters *state, const BeatWindow *window, Beats *beats) {
    double skew = fmax(-1, fmin(1, skewness(window->strength, window->count)));
    state->skew += (skew - state->skew) / POLARITY_LOOKS;
    double upward[MOST_BEAT_SAMPLES];
    for (size_t i = 0; i < window->count; i++)
        upward[i] = state->skew < 0 ? -window->strength[i] : window->strength[i];
    PickingRules rules = {.sure_share = 0.25, .weak_share = 0.1, .noise = noise_height(window)};
    *beats = pick_beats(upward, window->count, GRID_HZ, &rules);
    if (beats->count < 2)
        return (Likeness){0};
    double reach = beats_usual_interval(beats) / 2;
    return beats_likeness(beats, window->strength, window->count, reach, 0.5);
}

const BeatMethod pulse_method = {
    .stream = "ppg",
    .grid_hz = GRID_HZ,
    .longest_step = 0.15,
    .delay_s = 0.06,
    .least_likeness = 0.7,
    .least_counts = 0.2,
    .may_miss_beats = true,
    .filters = filters,
    .step = step,
    .find = find,
};
