#include "output/video/onsets.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/filter.h"
#include "model/dsp/ring.h"
#include "model/dsp/statistics.h"

/* Lengths are in cells of a millisecond. BEFORE outlasts the pulses of a deep voice, so that only
 * the first of a vowel is an onset. GUARD skips the noise that a codec smears ahead of a knock. */
enum { CELL = ONSET_SOUND_HZ / 1000, BEFORE = 24, GUARD = 4, ATTACK = 4, AFTER = 12, DEAD = 8 };
enum { WINDOW = BEFORE + GUARD + AFTER, BANDS = 2 };

/* Wind and hum lie below the first band. Voices lie mostly below the second. */
static const double BAND_FROM_HZ[BANDS] = {250, 2500};
static const double LEAST_RISE = 3, FAINTEST_POWER = 1e-8, EDGE_SHARE = 0.25;

typedef struct {
    Filter filter;
    double sum;
    Ring cells; /* mean power */
} Band;

struct OnsetFinder {
    Band bands[BANDS];
    unsigned filled;
    int64_t cells;
    double weakest_kept;
    Onset *onsets;
    size_t count, capacity;
};

OnsetFinder *onset_finder_new(void) {
    OnsetFinder *finder = allocate(1, sizeof *finder);
    for (size_t b = 0; b < BANDS; b++) {
        filter_add_highpass(&finder->bands[b].filter, 4, BAND_FROM_HZ[b], ONSET_SOUND_HZ);
        finder->bands[b].cells = ring_new(WINDOW);
    }
    return finder;
}

void onset_finder_free(OnsetFinder *finder) {
    for (size_t b = 0; b < BANDS; b++)
        ring_free(&finder->bands[b].cells);
    free(finder->onsets);
    free(finder);
}

static void drop_the_weaker_half(OnsetFinder *finder) {
    double *strengths = allocate(finder->count, sizeof *strengths);
    for (size_t i = 0; i < finder->count; i++)
        strengths[i] = finder->onsets[i].strength;
    finder->weakest_kept = quantile_in_place(strengths, finder->count, 0.5);
    free(strengths);
    size_t kept = 0;
    for (size_t i = 0; i < finder->count; i++)
        if (finder->onsets[i].strength > finder->weakest_kept)
            finder->onsets[kept++] = finder->onsets[i];
    finder->count = kept;
}

/* Of onsets that are close together, keeps the first, unless a later one is far stronger. */
static void keep(OnsetFinder *finder, Onset onset) {
    if (finder->count > 0 && onset.time - finder->onsets[finder->count - 1].time < DEAD * 1e-3) {
        Onset *last = &finder->onsets[finder->count - 1];
        if (onset.strength > 2 * last->strength)
            *last = onset;
        return;
    }
    if (finder->count == MOST_ONSETS)
        drop_the_weaker_half(finder);
    if (onset.strength <= finder->weakest_kept)
        return;
    finder->onsets = grow(finder->onsets, &finder->capacity, finder->count + 1, sizeof onset);
    finder->onsets[finder->count++] = onset;
}

static double attack_power(const double *cells) {
    double sum = 0;
    for (size_t i = 0; i < ATTACK; i++)
        sum += cells[i];
    return sum / ATTACK;
}

static double loudest(const double *cells, size_t count) {
    double power = 0;
    for (size_t i = 0; i + ATTACK <= count; i++)
        power = fmax(power, attack_power(cells + i));
    return power;
}

/* Whether the power jumps at the cell AFTER cells ago. `onset->time` is in cells from there. */
static bool leaps(const Band *band, Onset *onset) {
    const double *before = ring_last(&band->cells, WINDOW), *now = before + BEFORE + GUARD;
    double power = attack_power(now);
    if (power < FAINTEST_POWER || power < LEAST_RISE * attack_power(now - GUARD - ATTACK))
        return false;
    double background = loudest(before, BEFORE);
    if (power < LEAST_RISE * background)
        return false;
    double peak = now[index_of_greatest(now, AFTER)];
    double edge = background + EDGE_SHARE * (peak - background);
    if (now[0] < edge)
        return false;
    for (ptrdiff_t i = 1; i <= GUARD; i++)
        if (now[-i] >= edge)
            return false;
    /* A cell that is only partly filled by the knock is weaker than the next. */
    onset->time = 1 - fmin(1, now[0] / fmax(now[1], FAINTEST_POWER));
    onset->strength = sqrt(power - background);
    return true;
}

static void finish_cell(OnsetFinder *finder) {
    for (Band *band = finder->bands; band < finder->bands + BANDS; band++) {
        ring_push(&band->cells, band->sum / (CELL * 32768.0 * 32768.0));
        band->sum = 0;
    }
    finder->filled = 0;
    if (++finder->cells < WINDOW)
        return;
    Onset onset;
    for (size_t b = 0; b < BANDS; b++)
        if (leaps(&finder->bands[b], &onset)) {
            onset.time = ((double)(finder->cells - AFTER) + onset.time) * 1e-3;
            keep(finder, onset);
            return;
        }
}

void onset_finder_push(OnsetFinder *finder, const int16_t *samples, size_t count) {
    for (size_t i = 0; i < count; i++) {
        for (Band *band = finder->bands; band < finder->bands + BANDS; band++) {
            double value = filter_step(&band->filter, samples[i]);
            band->sum += value * value;
        }
        if (++finder->filled == CELL)
            finish_cell(finder);
    }
}

const Onset *onset_finder_results(const OnsetFinder *finder, size_t *count) {
    *count = finder->count;
    return finder->onsets;
}
