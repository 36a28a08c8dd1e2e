#include "output/video/bursts.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

static const double SLACK_S = 0.03; /* a slow sensor misjudges a gap by this much */
static const double AROUND_S = 0.8, MOST_CONTRAST = 8;
/* A triple with at least this share of another's prominence counts as equally likely. */
static const double PEER_SHARE = 0.7;
static const double LONGEST_ECHO_S = 0.6, ECHO_BLUR_S = 0.003, LOUDEST_ECHO = 0.85;
static const double ONSET_BLUR_S = 0.001;

typedef struct {
    size_t onsets[TAP_STROKES];
    double prominence;
} Triple;

typedef struct {
    const Onset *onsets;
    size_t onset_count;
    Triple *triples;
    size_t count;
    double least_prominence;
} BurstSearch;

static int by_prominence(const void *a, const void *b) {
    double first = ((const Triple *)a)->prominence, second = ((const Triple *)b)->prominence;
    return (first < second) - (first > second);
}

static int by_time(const void *a, const void *b) {
    double first = ((const Burst *)a)->times[0], second = ((const Burst *)b)->times[0];
    return (first > second) - (first < second);
}

static void keep_the_most_prominent(BurstSearch *search) {
    qsort(search->triples, search->count, sizeof(Triple), by_prominence);
    if (search->count > MOST_HEARD_BURSTS) {
        search->count = MOST_HEARD_BURSTS;
        search->least_prominence = search->triples[search->count - 1].prominence;
    }
}

/* The strength of the strongest other onset between or around the three. Stops early at one that is
 * strong `enough`. */
static double strongest_rival(const BurstSearch *search, const size_t at[TAP_STROKES],
                              double enough) {
    const Onset *onsets = search->onsets;
    size_t i = at[0];
    if (i + 1 < at[1] && onsets[i + 1].strength >= enough)
        return enough; /* a shortcut for rattles, which give millions of triples */
    while (i > 0 && onsets[i - 1].time > onsets[at[0]].time - AROUND_S)
        i--;
    double strongest = 0;
    for (; strongest < enough && i < search->onset_count &&
           onsets[i].time < onsets[at[2]].time + AROUND_S;
         i++)
        if (i != at[0] && i != at[1] && i != at[2] && onsets[i].strength > strongest)
            strongest = onsets[i].strength;
    return strongest;
}

/* Whether that stroke could be the echo of a louder onset `delay` earlier, other than one of the
 * triple's own strokes. */
static bool has_source(const BurstSearch *search, const size_t at[TAP_STROKES], size_t stroke,
                       double delay) {
    const Onset *onsets = search->onsets, *echo = &onsets[at[stroke]];
    for (size_t i = at[stroke]; i-- > 0 && echo->time - onsets[i].time < delay + ECHO_BLUR_S;)
        if (echo->time - onsets[i].time > delay - ECHO_BLUR_S)
            return i != at[0] && i != at[1] && echo->strength < LOUDEST_ECHO * onsets[i].strength;
    return false;
}

/* An echo repeats the same rhythm, later and fainter. */
static bool is_echo(const BurstSearch *search, const size_t at[TAP_STROKES]) {
    for (size_t i = at[0]; i-- > 0;) {
        double delay = search->onsets[at[0]].time - search->onsets[i].time;
        if (delay > LONGEST_ECHO_S)
            break;
        if (has_source(search, at, 0, delay) && has_source(search, at, 1, delay) &&
            has_source(search, at, 2, delay))
            return true;
    }
    return false;
}

/* A triple's prominence is the strength of its weakest stroke, multiplied by how far that stands
 * out from the other onsets nearby. */
static void consider(BurstSearch *search, Triple triple) {
    double weakest = INFINITY;
    for (size_t i = 0; i < TAP_STROKES; i++)
        weakest = fmin(weakest, search->onsets[triple.onsets[i]].strength);
    if (weakest * MOST_CONTRAST <= search->least_prominence)
        return;
    double rival = fmax(strongest_rival(search, triple.onsets, weakest), weakest / MOST_CONTRAST);
    triple.prominence = weakest * fmax(1, weakest / rival);
    if (triple.prominence <= search->least_prominence || is_echo(search, triple.onsets))
        return;
    search->triples[search->count++] = triple;
    if (search->count == 2 * MOST_HEARD_BURSTS)
        keep_the_most_prominent(search);
}

/* The next onset after `after` that can be the stroke following `stroke`, or 0. */
static size_t next_stroke(const BurstSearch *search, size_t stroke, size_t after) {
    for (size_t i = after + 1; i < search->onset_count; i++) {
        double gap = search->onsets[i].time - search->onsets[stroke].time;
        if (gap >= TAP_SHORTEST_GAP_S - SLACK_S)
            return gap <= TAP_LONGEST_GAP_S + SLACK_S ? i : 0;
    }
    return 0;
}

Burst *bursts_from_onsets(const Onset *onsets, size_t onset_count, size_t *count) {
    BurstSearch search = {onsets, onset_count, allocate(2 * MOST_HEARD_BURSTS, sizeof(Triple)), 0,
                          0};
    for (size_t a = 0; a < onset_count; a++)
        for (size_t b = next_stroke(&search, a, a); b; b = next_stroke(&search, a, b))
            for (size_t c = next_stroke(&search, b, b); c; c = next_stroke(&search, b, c))
                consider(&search, (Triple){.onsets = {a, b, c}});
    keep_the_most_prominent(&search);

    Burst *bursts = allocate(search.count, sizeof *bursts);
    for (size_t i = 0, peers = 0; i < search.count; i++) {
        const Triple *triple = &search.triples[i];
        while (peers < search.count &&
               search.triples[peers].prominence >= PEER_SHARE * triple->prominence)
            peers++;
        /* The prior is 1 / rank. With rank = peers, the priors of thousands of bursts would add up
         * to far more than 1; the logarithm keeps the sum small. */
        double rank = (double)peers * (1 + log((double)peers));
        bursts[i] = (Burst){.blur = ONSET_BLUR_S, .rank = rank};
        for (size_t k = 0; k < TAP_STROKES; k++)
            bursts[i].times[k] = onsets[triple->onsets[k]].time;
    }
    qsort(bursts, search.count, sizeof *bursts, by_time);
    free(search.triples);
    *count = search.count;
    return bursts;
}
