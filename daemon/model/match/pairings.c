#include "model/match/pairings.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

static const double USUAL_SKEW = 100e-6; /* between two crystals */
enum { MOST_PIVOTS = 48 };

void pairings_add(Pairings *pairings, Pairing pairing) {
    if (!isfinite(pairing.offset + pairing.error) || !(pairing.score > 0))
        return;
    pairings->items =
        grow(pairings->items, &pairings->capacity, pairings->count + 1, sizeof pairing);
    pairings->items[pairings->count++] = pairing;
}

void pairings_reverse(Pairings *pairings, size_t first) {
    for (size_t i = first; i < pairings->count; i++) {
        pairings->items[i].at += pairings->items[i].offset;
        pairings->items[i].offset *= -1;
    }
}

double clock_line_error(const ClockLine *line, double from, double to) {
    double reach = fmax(fabs(from - line->middle), fabs(to - line->middle));
    return hypot(line->error, line->skew_error * reach);
}

static bool is_sure(const Pairing *pairing) {
    return pairing->score >= 1;
}

/* Pairings of one kind share most of their error, so however many there are, they count as two. */
static double weight_of(const Pairing *all, size_t count, const Pairing *one) {
    double alike = 0;
    for (const Pairing *s = all; s < all + count; s++)
        alike += s->error < 4 * one->error && one->error < 4 * s->error;
    return fmin(1, 2 / alike) / (one->error * one->error);
}

static ClockLine fit(const Pairing *all, size_t count) {
    ClockLine line = {.first = INFINITY, .last = -INFINITY, .error = INFINITY};
    double *weights = allocate(count, sizeof *weights), total = 0, xx = 0, xy = 0;
    for (size_t i = 0; i < count; i++) {
        total += weights[i] = weight_of(all, count, &all[i]);
        line.middle += weights[i] * all[i].at;
        line.offset += weights[i] * all[i].offset;
        line.first = fmin(line.first, all[i].at);
        line.last = fmax(line.last, all[i].at);
        line.error = fmin(line.error, all[i].error);
        line.score = fmax(line.score, all[i].score);
        line.sure += is_sure(&all[i]);
    }
    line.middle /= total;
    line.offset /= total;
    for (size_t i = 0; i < count; i++) {
        xx += weights[i] * pow(all[i].at - line.middle, 2);
        xy += weights[i] * (all[i].at - line.middle) * (all[i].offset - line.offset);
    }
    double skew = line.last > line.first ? xy / xx : 0, misses = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        double miss = all[i].offset - line.offset - skew * (all[i].at - line.middle);
        misses += weights[i] * miss * miss;
        squares += pow(miss / all[i].error, 2);
    }
    free(weights);
    /* If they scatter more than they should, their errors were understated. */
    double doubt = count > 2 ? sqrt(fmax(1, squares / (double)(count - 2))) : 1;
    double skew_error = line.last > line.first ? doubt / sqrt(xx) : INFINITY;
    line.has_rate = skew_error < USUAL_SKEW / 2 || fabs(skew) > 3 * skew_error;
    line.skew = line.has_rate ? skew : 0;
    line.skew_error = line.has_rate ? skew_error : USUAL_SKEW;
    line.error *= doubt;
    line.residual = count > 2 ? sqrt(misses / total) : NAN;
    return line;
}

/* A line through one pairing. */
typedef struct {
    Pairing through;
    double skew, slack;
} Trial;

static bool agrees(const Trial *trial, const Pairing *pairing) {
    const Pairing *through = &trial->through;
    double miss = pairing->offset - through->offset - trial->skew * (pairing->at - through->at);
    return fabs(miss) <= trial->slack + 3 * hypot(pairing->error, through->error);
}

static double support(const Trial *trial, const Pairing *all, size_t count) {
    double sum = 0;
    for (const Pairing *s = all; s < all + count; s++)
        if (agrees(trial, s))
            sum += is_sure(s) ? (double)count + s->score : s->score;
    return sum;
}

/* Of the lines through one or two of the best pairings, the one that most of all agree with. */
static Trial best_trial(const Pairing *all, size_t count, double slack) {
    Trial best = {all[0], 0, slack};
    double most = 0;
    const Pairing *end = all + (count < MOST_PIVOTS ? count : MOST_PIVOTS);
    for (const Pairing *a = all; a < end; a++) {
        for (const Pairing *b = a; b < end; b++) {
            Trial trial = {*a, a == b ? 0 : (b->offset - a->offset) / (b->at - a->at), slack};
            double sum = fabs(trial.skew) <= MOST_MATCHED_SKEW ? support(&trial, all, count) : 0;
            if (sum > most) {
                most = sum;
                best = trial;
            }
        }
    }
    return best;
}

static int by_falling_score(const void *a, const void *b) {
    const Pairing *x = a, *y = b;
    return x->score != y->score ? (x->score < y->score) - (x->score > y->score)
                                : (x->at > y->at) - (x->at < y->at);
}

LineMatch pairings_match(const Pairings *pairings, size_t least_sure, double slack) {
    LineMatch match = {.verdict = LINE_MISSING};
    size_t left = pairings->count;
    Pairing *rest = allocate(left, sizeof *rest), *group = allocate(left, sizeof *group);
    for (size_t i = 0; i < left; i++)
        rest[i] = pairings->items[i];
    qsort(rest, left, sizeof *rest, by_falling_score);
    while (left > 0 && match.count < MOST_LINES) {
        Trial trial = best_trial(rest, left, slack);
        size_t members = 0, others = 0;
        for (size_t i = 0; i < left; i++) {
            if (!agrees(&trial, &rest[i]))
                rest[others++] = rest[i];
            else if (members == 0 || is_sure(&rest[i])) /* a doubtful one must not tilt the line */
                group[members++] = rest[i];
        }
        left = others;
        match.candidates[match.count++] = fit(group, members);
    }
    free(rest);
    free(group);
    size_t sure = match.candidates[0].sure, against = match.candidates[1].sure;
    if (sure >= least_sure)
        match.verdict = against == 0 || (against == 1 && sure >= 4) ? LINE_FOUND : LINE_BROKEN;
    return match;
}
