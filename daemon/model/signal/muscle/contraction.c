/* A double threshold, on level and on time. Every level is judged as a ratio, so that gain and
 * unit do not matter. */
#include "model/signal/muscle/contraction.h"

#include <math.h>

#include "model/dsp/statistics.h"

#define HISTORY_STEP_S 0.095
#define REST_SHARE 0.05
#define EFFORT_SHARE 0.9
#define RISE 2.5 /* over rest: beyond what noise does in four blocks out of five */
#define FALL 4.0 /* from the peak: a muscle need not go quite still between two efforts */
#define HYSTERESIS 0.7
#define FIXED_HYSTERESIS 0.85
#define LONGEST_RAMP_S 1.0
enum { HISTORY_LENGTH = 300, SHORTEST_HISTORY = 2 };

ContractionFinder contraction_finder_new(EmgInput input, double fixed_threshold) {
    return (ContractionFinder){.input = input,
                               .fixed_threshold = fixed_threshold,
                               .history = ring_new(HISTORY_LENGTH),
                               .history_time = -INFINITY};
}

void contraction_finder_free(ContractionFinder *finder) {
    ring_free(&finder->history);
}

void contraction_finder_skip(ContractionFinder *finder) {
    finder->watching = false;
}

static double above_floor(const ContractionFinder *finder, const EmgEnvelope *envelope,
                          double level) {
    double floor = emg_floor(envelope, finder->input);
    /* Ready-made levels are rounded down, and raw samples to the nearest. */
    return finder->input == EMG_LEVELS ? level + floor : fmax(level, floor);
}

double contraction_finder_threshold(const ContractionFinder *finder, const EmgEnvelope *envelope) {
    if (finder->fixed_threshold > 0)
        return finder->fixed_threshold;
    if (finder->history.count < SHORTEST_HISTORY)
        return INFINITY;
    double rest = above_floor(finder, envelope, finder->rest);
    return fmax(RISE * rest, sqrt(rest * finder->effort));
}

static void learn(ContractionFinder *finder, double time, double steady) {
    if (time - finder->history_time < HISTORY_STEP_S)
        return;
    finder->history_time = time;
    ring_push(&finder->history, steady);
    const double *levels = ring_last(&finder->history, finder->history.count);
    finder->rest = quantile_of(levels, finder->history.count, REST_SHARE);
    finder->effort = quantile_of(levels, finder->history.count, EFFORT_SHARE);
}

static bool has_relaxed(const ContractionFinder *finder, double steady, double quick) {
    if (finder->fixed_threshold > 0)
        return fmax(steady, quick) < FIXED_HYSTERESIS * finder->fixed_threshold;
    bool became_the_rest = steady * HYSTERESIS < finder->rest;
    return became_the_rest || (steady < fmax(HYSTERESIS * finder->threshold, finder->peak / FALL) &&
                               fmax(steady, quick) < finder->peak / 2);
}

/* Goes back from the threshold to the foot of the rise. */
static double foot_of_rise(const ContractionFinder *finder, const EmgEnvelope *envelope,
                           size_t quick) {
    double base = above_floor(finder, envelope, fmax(finder->trough, finder->rest));
    double foot = base * pow(finder->threshold / base, 0.25);
    if (!(foot < finder->threshold))
        foot = finder->threshold;
    double earliest = fmax(finder->since, emg_block(envelope, 0)->time - LONGEST_RAMP_S);
    size_t age = 0, half = quick / 2;
    for (; age + 1 + half < envelope->count; age++) {
        if (emg_block(envelope, age + 1)->time < earliest)
            break;
        if (age + 1 >= half &&
            emg_quantile(envelope, finder->input, age + 1 - half, 2 * half + 1, 0.5) <= foot)
            break;
    }
    /* Noise before the rise can move the median's edge earlier, so step forward to the first block
     * above the foot. */
    while (age > 0 && emg_block(envelope, age)->level[finder->input] <= foot)
        age--;
    return emg_block(envelope, age)->time;
}

static double mean_level(const EmgEnvelope *envelope, EmgInput input, size_t count) {
    double sum = 0;
    for (size_t age = 0; age < count; age++)
        sum += emg_block(envelope, age)->level[input];
    return sum / (double)count;
}

bool contraction_finder_step(ContractionFinder *finder, const EmgEnvelope *envelope,
                             Contraction *onset) {
    size_t quick_count = emg_blocks_for(envelope, finder->input, QUICK_BLOCKS);
    size_t steady_count = emg_blocks_for(envelope, finder->input, STEADY_BLOCKS);
    if (envelope->count < steady_count) {
        contraction_finder_skip(finder);
        return false;
    }
    double now = emg_block(envelope, 0)->time;
    double steady = mean_level(envelope, finder->input, steady_count);
    double quick = emg_quantile(envelope, finder->input, 0, quick_count, 0.5);
    /* Four blocks out of five must be over the threshold. A click, however loud, is too short for
     * that. */
    double held = emg_quantile(envelope, finder->input, 0, quick_count,
                               quick_count == QUICK_BLOCKS ? 0.25 : 0);
    learn(finder, now, steady);

    bool watching = finder->watching;
    finder->watching = true;
    if (finder->contracted) {
        finder->peak = fmax(finder->peak, steady);
        if (emg_block(envelope, steady_count - 1)->time > finder->since &&
            has_relaxed(finder, steady, quick)) {
            finder->contracted = false;
            finder->since = now;
            finder->trough = steady;
        }
        return false;
    }
    finder->trough = fmin(finder->trough, steady);
    finder->threshold = contraction_finder_threshold(finder, envelope);
    if (finder->fixed_threshold == 0)
        finder->threshold = fmax(finder->threshold, RISE * finder->trough);
    if (held <= finder->threshold)
        return false;
    *onset = (Contraction){foot_of_rise(finder, envelope, quick_count), quick, finder->threshold};
    finder->contracted = true;
    finder->since = now;
    finder->peak = steady;
    return watching;
}
