#include "model/signal/chest/chest_beats.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/bursts.h"
#include "model/dsp/statistics.h"

enum {
    MOST_ROWS = CHEST_WINDOW_S * CHEST_BEATS_HZ,
    BEAT_ROWS = CHEST_BEATS_HZ / 2, /* holds the opening and the closing of the valves */
    BEAT_VALUES = 3 * BEAT_ROWS,
    LEAD_ROWS = CHEST_BEATS_HZ / 10,
    REFRACTORY_ROWS = CHEST_BEATS_HZ / 4,
    SURE_REACH = CHEST_BEATS_HZ * 3 / 4, /* the best match within this reach is surely a beat */
    MOST_PEAKS = MOST_ROWS / REFRACTORY_ROWS + 1,
    SEEDS = 5,
};
static const double LEAST_BPM = 30, MOST_BPM = 200;
/* The vibration lies above 8 Hz, so slower sampling loses it. */
static const double LEAST_INPUT_HZ = 40;
/* Broadband noise matches the template poorly, and fails LEAST_MATCH. Narrowband noise and hum
 * match it well everywhere, and fail LEAST_CONTRAST: the beats' match, as Fisher's z, over the
 * standard deviation of all matches. */
static const double LEAST_MATCH = 0.6;
static const double LEAST_CONTRAST = 3;
/* The limit for the median change from one interval to the next. Fibrillation stays under it, and
 * random knocks do not. */
static const double GREATEST_IRREGULARITY = 0.3;

typedef struct {
    const double *rows;
    size_t places; /* where a beat fits */
    double energy[MOST_ROWS], norm[MOST_ROWS], match[MOST_ROWS];
} BeatSearch;

typedef struct {
    size_t at[MOST_PEAKS], count;
} Peaks;

Filter chest_beats_filter(void) {
    return filter_bandpass(2, 8, 35, CHEST_BEATS_HZ);
}

static Peaks find_peaks(const double *values, size_t count, size_t reach, double floor) {
    Peaks peaks = {0};
    for (size_t i = 0; i < count && peaks.count < MOST_PEAKS; i++)
        if (values[i] > floor && is_highest_near(values, count, i, reach))
            peaks.at[peaks.count++] = i;
    return peaks;
}

/* Correlates the template with the window at every position. Returns the median correlation of the
 * clearest beats. */
static double match_beat(BeatSearch *search, const double *beat, Peaks *sure) {
    double norm = sqrt(dot_product(beat, beat, BEAT_VALUES)), heights[MOST_PEAKS];
    for (size_t i = 0; i < search->places; i++) {
        double norms = norm * search->norm[i];
        search->match[i] =
            norms > 0 ? dot_product(beat, search->rows + 3 * i, BEAT_VALUES) / norms : 0;
    }
    *sure = find_peaks(search->match, search->places, SURE_REACH, 0);
    for (size_t i = 0; i < sure->count; i++)
        heights[i] = search->match[sure->at[i]];
    return sure->count ? quantile_in_place(heights, sure->count, 0.5) : 0;
}

/* Makes the template. It tries a few bursts of energy as templates, and averages the beats that the
 * best of them finds. */
static void learn_beat(BeatSearch *search, double *beat) {
    moving_mean(search->energy + LEAD_ROWS, search->places, LEAD_ROWS / 2, search->match);
    Peaks bursts = find_peaks(search->match, search->places, SURE_REACH, 0), best = {0}, found;
    double best_match = 0;
    for (size_t seed = 1; seed <= SEEDS && bursts.count > 0; seed++) {
        size_t at = bursts.at[seed * bursts.count / (SEEDS + 1)];
        double match = match_beat(search, search->rows + 3 * at, &found);
        if (match > best_match) {
            best_match = match;
            best = found;
        }
    }
    for (size_t n = 0; n < best.count; n++)
        for (size_t i = 0; i < BEAT_VALUES; i++)
            beat[i] += search->rows[3 * best.at[n] + i] / search->norm[best.at[n]];
}

static size_t find_intervals(const BeatSearch *search, size_t reach, double floor,
                             double *intervals) {
    Peaks beats = find_peaks(search->match, search->places, reach, floor);
    for (size_t i = 1; i < beats.count; i++)
        intervals[i - 1] = (double)(beats.at[i] - beats.at[i - 1]);
    return beats.count ? beats.count - 1 : 0;
}

static double irregularity_of(const double *intervals, size_t count) {
    double changes[MOST_PEAKS];
    size_t n = 0;
    for (; n + 1 < count; n++)
        changes[n] = relative_change(intervals[n], intervals[n + 1]);
    return quantile_in_place(changes, n, 0.5);
}

/* The mean interval, leaving out those that span a missed beat or end at a false one. Returns 0
 * unless the rest are most of the intervals and fill half of the window, which rules out random
 * knocks. */
static double mean_interval(const BeatSearch *search, double usual_match) {
    double intervals[MOST_PEAKS], sum = 0, kept = 0;
    size_t count = find_intervals(search, REFRACTORY_ROWS, 0.7 * usual_match, intervals);
    double reach = fmax(median_of(intervals, count) / 2, REFRACTORY_ROWS);
    count = find_intervals(search, (size_t)reach, 0.5 * usual_match, intervals);
    double usual = median_of(intervals, count);
    for (size_t i = 0; i < count; i++)
        if (intervals[i] > 0.6 * usual && intervals[i] < 1.6 * usual) {
            sum += intervals[i];
            kept++;
        }
    if (irregularity_of(intervals, count) > GREATEST_IRREGULARITY)
        return 0;
    return sum > (double)search->places / 2 && kept > 0.6 * (double)count ? sum / kept : 0;
}

Rate chest_beats_rate(const SignalWindow *window) {
    Rate rate = {.from = window->from, .to = window->to};
    if (window->input_hz < LEAST_INPUT_HZ)
        return rate;
    BeatSearch *search = allocate(1, sizeof *search);
    search->rows = window->rows;
    search->places = window->count - BEAT_ROWS;
    for (size_t i = 0; i < window->count; i++)
        search->energy[i] = dot_product(window->rows + 3 * i, window->rows + 3 * i, 3);
    for (size_t i = 0; i < search->places; i++)
        search->norm[i] = sqrt(BEAT_ROWS * mean_of(search->energy + i, BEAT_ROWS));

    double beat[BEAT_VALUES] = {0};
    Peaks sure;
    learn_beat(search, beat);
    double match = match_beat(search, beat, &sure), interval = mean_interval(search, match);
    double chance = deviation_of(search->match, search->places);
    if (interval > 0 && match > LEAST_MATCH && atanh(fmin(match, 0.95)) > LEAST_CONTRAST * chance) {
        rate.bpm = 60 * CHEST_BEATS_HZ / interval;
        rate.quality = match;
    }
    free(search);
    return rate_limited(rate, LEAST_BPM, MOST_BPM);
}
