#include "recorder/cadence.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/numbers.h"

enum { STEPS_BETWEEN_WINDOWS = 15 * CADENCE_WINDOW, LEAST_STEPS = 3, LONGEST_BURST = 24 };

static const Spacing UNKNOWN = {0, INT64_MAX};

void cadence_init(Cadence *cadence, double tick_hz, double rate_hz) {
    *cadence = (Cadence){.millisecond = round_bounded(floor(tick_hz / 1000)),
                         .nominal_step = rate_hz > 0 ? tick_hz / rate_hz : 0,
                         .spacing = UNKNOWN};
}

static int compare_steps(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Samples that are stamped as they arrive in a burst follow each other too fast, or unevenly.
 * Samples that keep their pace between recurring pauses have holes between them. */
static bool comes_in_bursts(const Cadence *cadence, const int64_t *sorted, size_t count) {
    int64_t lower = sorted[count / 4], middle = sorted[count / 2], upper = sorted[count * 3 / 4];
    double median = (double)middle, time_without_longest = 0;
    for (size_t i = 0; i + 1 < count; i++)
        time_without_longest += (double)sorted[i];
    if (time_without_longest <= 3 * median * (double)count)
        return false;
    if (cadence->nominal_step > 0)
        return median < cadence->nominal_step / 2;
    /* A serial line's own pace is as even as a sensor's, but its bursts are short. */
    size_t long_steps = 0;
    while (long_steps < count && (double)sorted[count - 1 - long_steps] > 3 * median)
        long_steps++;
    return median <= (double)cadence->millisecond || long_steps * LONGEST_BURST >= count ||
           (double)upper - (double)lower > median / 2;
}

static int64_t longest_usual(const Cadence *cadence) {
    int64_t sorted[CADENCE_WINDOW];
    size_t count = cadence->steps;
    memcpy(sorted, cadence->window, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, compare_steps);
    int64_t median = sorted[count / 2];
    if (sorted[count - 1] == 0)
        return cadence->spacing.longest;
    if (median == 0 || comes_in_bursts(cadence, sorted, count))
        return round_bounded(1.5 * (double)sorted[count - 2 + (sorted[count - 2] == 0)]);
    bool in_milliseconds = cadence->millisecond > 0 && median % cadence->millisecond == 0;
    double rounding = in_milliseconds ? (double)cadence->millisecond : 1;
    int64_t long_step = sorted[count * 3 / 4], short_step = sorted[count / 10];
    double spread = (double)long_step - (double)short_step;
    double jitter = rounding + 3 * fmax(spread - rounding, 0);
    return round_bounded((double)median + fmax(0.5 * (double)median, jitter));
}

static Spacing measure(const Cadence *cadence) {
    Spacing spacing = {.longest = longest_usual(cadence)};
    double count = 0;
    for (size_t i = 0; i < cadence->steps; i++)
        if (cadence->window[i] <= spacing.longest)
            spacing.mean += ((double)cadence->window[i] - spacing.mean) / ++count;
    return spacing.longest == INT64_MAX ? UNKNOWN : spacing;
}

Spacing cadence_best_guess(const Cadence *cadence) {
    if (cadence->spacing.longest < INT64_MAX)
        return cadence->spacing;
    if (cadence->steps >= LEAST_STEPS)
        return measure(cadence);
    /* A sketch may manage only half the rate that it states. */
    double step = cadence->nominal_step;
    return step > 0 ? (Spacing){0, round_bounded(3 * step) + cadence->millisecond} : UNKNOWN;
}

void cadence_learn(Cadence *cadence, int64_t step) {
    if (cadence->rest > 0) {
        cadence->rest--;
        return;
    }
    cadence->window[cadence->steps++] = step;
    size_t steps = cadence->steps;
    bool first = cadence->spacing.longest == INT64_MAX;
    bool doubled = steps >= CADENCE_FIRST_STEPS && (steps & (steps - 1)) == 0;
    if (steps == CADENCE_WINDOW || (doubled && (first || !cadence->settled)))
        cadence->spacing = measure(cadence);
    if (steps == CADENCE_WINDOW) {
        cadence->steps = 0;
        cadence->rest = cadence->spacing.longest == INT64_MAX ? 0 : STEPS_BETWEEN_WINDOWS;
        cadence->settled = true;
    }
}
