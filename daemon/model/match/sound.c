#include "model/match/sound.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/match/correlation.h"

/* Drift blurs the peak of a longer window. */
enum { LONGEST = 4 * SOUND_HZ, SHORTEST = SOUND_HZ / 2 };
enum { MOST_PROBES = 16, MOST_FOLLOWED = 150, LISTED = 3 };
/* Echoes arrive within this many samples, and are no rivals. */
enum { REACH = SOUND_HZ / 20 };
enum { FRAME = 4096, PIECE = 64 * FRAME, BLOCK = 1 << 17 };

static const Flattening FLATTENING = {FRAME, 4, 80.0 / SOUND_HZ, 3600.0 / SOUND_HZ, 1};
static const double LEAST_LEAD = 2, ERROR_S = 2e-4;
/* As the source moves about, its sound reaches one camera earlier and then the other. */
static const double SLACK_S = 0.03;

static float mulaw_value(uint8_t byte) {
    int bits = ~byte & 0xFF, size = ((((bits & 15) << 3) + 132) << (bits >> 4 & 7)) - 132;
    return (float)(bits & 128 ? -size : size);
}

FlatSound sound_flatten(const uint8_t *mulaw, size_t count) {
    FlatSound sound = {allocate(count, 1), count};
    float *values = allocate(PIECE + 2 * FRAME, sizeof *values);
    for (size_t first = 0; first < count; first += PIECE) {
        size_t from = first ? first - FRAME : 0;
        size_t to = first + PIECE + FRAME < count ? first + PIECE + FRAME : count;
        /* Digital silence is left out, or the rest would be made louder to make up for it. */
        for (size_t i = from, silent = 0; i < to; i++) {
            silent = mulaw_value(mulaw[i]) == 0 ? silent + 1 : 0;
            values[i - from] = silent > REACH ? NAN : mulaw_value(mulaw[i]);
        }
        flatten(values, to - from, &FLATTENING);
        /* Clipping also keeps one click from matching any other click. */
        for (size_t i = first; i < first + PIECE && i < count; i++)
            sound.samples[i] = (int8_t)lrintf(fmaxf(-127, fminf(127, 24 * values[i - from])));
    }
    free(values);
    return sound;
}

typedef struct {
    const FlatSound *shorter, *longer;
    size_t window;
    Correlator *correlator;
    float *values; /* BLOCK of them */
} SoundSearch;

/* Samples outside the sound are 0. */
static const float *cut(SoundSearch *search, const FlatSound *sound, int64_t first, size_t count) {
    for (int64_t i = 0; i < (int64_t)count; i++)
        search->values[i] =
            first + i >= 0 && first + i < (int64_t)sound->count ? sound->samples[first + i] : 0;
    return search->values;
}

static Transform *probe_at(SoundSearch *search, size_t first) {
    return transform_probe(search->correlator,
                           cut(search, search->shorter, (int64_t)first, search->window),
                           search->window);
}

static Transform *block_at(SoundSearch *search, int64_t first) {
    return transform_record(search->correlator, cut(search, search->longer, first, BLOCK), BLOCK);
}

/* Tries the places at which the probe lies wholly within the block. A microphone may be wired
 * either way round, so the sign is dropped. */
static void try_block(SoundSearch *search, const Transform *block, int64_t first,
                      const Transform *probe, PeakList *peaks) {
    const float *sums = correlate(search->correlator, block, probe) + search->window - 1;
    size_t places = BLOCK - search->window + 1;
    for (size_t i = 0; i < places; i++)
        search->values[i] = fabsf(sums[i]);
    peaks_add(peaks, search->values, places, (double)first, REACH);
}

static Pairing pairing_of(const SoundSearch *search, size_t first, const PeakList *peaks,
                          size_t which) {
    return (Pairing){((double)first + (double)search->window / 2) / SOUND_HZ,
                     (peaks->items[which].place - (double)first) / SOUND_HZ, ERROR_S,
                     peaks_lead(peaks, which, 0) / LEAST_LEAD};
}

/* Looks for a few windows, which do not overlap, in the whole of the longer sound. */
static bool search_everywhere(SoundSearch *search, Pairings *pairings, Progress progress,
                              Error *error) {
    size_t window = search->window, count = search->shorter->count / window;
    count = count < MOST_PROBES ? count : MOST_PROBES;
    size_t step = (search->shorter->count - window) / (count - 1);
    Transform *probes[MOST_PROBES];
    PeakList peaks[MOST_PROBES] = {0};
    for (size_t p = 0; p < count; p++)
        probes[p] = probe_at(search, p * step);
    bool going = true;
    for (int64_t first = -(int64_t)window; going && first < (int64_t)search->longer->count;
         first += (int64_t)(BLOCK - window)) {
        Transform *block = block_at(search, first);
        for (size_t p = 0; p < count; p++)
            try_block(search, block, first, probes[p], &peaks[p]);
        free(block);
        going = progress_report(progress, PROGRESS_UNKNOWN, error);
    }
    for (size_t p = 0; p < count; p++) {
        for (size_t i = 0; i < peaks[p].count && i < LISTED; i++)
            pairings_add(pairings, pairing_of(search, p * step, &peaks[p], i));
        free(probes[p]);
    }
    return going;
}

/* Looks for windows all along the overlap, each within seconds of the line. Adds those that are
 * sure and agree with it, and returns how many were tried. */
static size_t follow(SoundSearch *search, const ClockLine *line, Pairings *pairings) {
    double window = (double)search->window, offset = line->offset * SOUND_HZ;
    double from = fmax(0, -offset),
           to = fmin((double)search->shorter->count, (double)search->longer->count - offset);
    size_t count = (size_t)fmax(0, fmin((to - from) / window, MOST_FOLLOWED));
    for (size_t w = 0; w < count; w++) {
        size_t first =
            (size_t)(from + (w ? (to - from - window) * (double)w / (double)(count - 1) : 0));
        int64_t start = llround(clock_line_other(line, (double)first / SOUND_HZ) * SOUND_HZ -
                                (BLOCK - window) / 2);
        Transform *probe = probe_at(search, first), *block = block_at(search, start);
        PeakList peaks = {0};
        try_block(search, block, start, probe, &peaks);
        free(probe);
        free(block);
        Pairing pairing = pairing_of(search, first, &peaks, 0);
        double miss = pairing.at + pairing.offset - clock_line_other(line, pairing.at);
        double drift = line->has_rate ? 0 : MOST_MATCHED_SKEW * fabs(pairing.at - line->middle);
        if (pairing.score >= 1 && fabs(miss) <= SLACK_S + drift)
            pairings_add(pairings, pairing);
    }
    return count;
}

static LineMatch match_of(Pairings *pairings, bool reversed) {
    if (reversed)
        pairings_reverse(pairings, 0);
    return pairings_match(pairings, 2, SLACK_S);
}

/* Where the probes found one place, the windows along it give a better line, and may confirm it. */
static LineMatch conclude(SoundSearch *search, Pairings *probed, bool reversed) {
    LineMatch rough = pairings_match(probed, 1, SLACK_S), match = match_of(probed, reversed);
    if (rough.verdict != LINE_FOUND)
        return match;
    Pairings followed = {0};
    size_t tried = follow(search, &rough.candidates[0], &followed);
    LineMatch fine = match_of(&followed, reversed);
    free(followed.items);
    size_t sure = fine.candidates[0].sure;
    if (sure >= 2 && sure >= match.candidates[0].sure &&
        (match.verdict == LINE_FOUND || 8 * sure >= tried)) {
        match.candidates[0] = fine.candidates[0];
        match.verdict = LINE_FOUND;
    }
    return match;
}

bool sound_match(const FlatSound *own, const FlatSound *other, LineMatch *match, Progress progress,
                 Error *error) {
    bool reversed = other->count < own->count;
    SoundSearch search = {.shorter = reversed ? other : own, .longer = reversed ? own : other};
    search.window = search.shorter->count / 4 < LONGEST ? search.shorter->count / 4 : LONGEST;
    *match = (LineMatch){.verdict = LINE_MISSING};
    if (search.window < SHORTEST)
        return true;
    /* The sums wrap round, which spoils only the places that try_block() leaves out. */
    search.correlator = correlator_new(BLOCK);
    search.values = allocate(BLOCK, sizeof(float));
    Pairings probed = {0};
    bool done = search_everywhere(&search, &probed, progress, error);
    if (done)
        *match = conclude(&search, &probed, reversed);
    free(probed.items);
    free(search.values);
    correlator_free(search.correlator);
    return done;
}
