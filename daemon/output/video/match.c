#include "output/video/match.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "output/video/chain.h"

/* Prior odds: that no burst is in the clip, and that one burst was not heard. */
static const double NO_MATCH_ODDS = 0.25, UNHEARD_ODDS = 0.3, MOST_UNHEARD = 2;
/* The likelihood ratio that a further pair needs to join a chain. */
static const double LEAST_GAIN = 20;

enum { MOST_PAIRS = 16384, MOST_SEEDS = 1024 };

typedef struct {
    const MatchInput *input;
    Pair *pairs; /* by offset */
    size_t count;
    Chain best[MOST_CANDIDATES];
    size_t best_count;
    double total; /* the summed evidence of all chains and of no match */
} Matcher;

static int by_evidence(const void *a, const void *b) {
    double first = ((const Pair *)a)->evidence, second = ((const Pair *)b)->evidence;
    return (first < second) - (first > second);
}

static int by_offset(const void *a, const void *b) {
    double first = ((const Pair *)a)->offset, second = ((const Pair *)b)->offset;
    return (first > second) - (first < second);
}

/* Returns the evidence that a pair needs from now on. */
static double keep_the_best_pairs(Matcher *matcher) {
    qsort(matcher->pairs, matcher->count, sizeof(Pair), by_evidence);
    if (matcher->count <= MOST_PAIRS)
        return -INFINITY;
    matcher->count = MOST_PAIRS;
    return matcher->pairs[MOST_PAIRS - 1].evidence;
}

static void find_pairs(Matcher *matcher) {
    const MatchInput *input = matcher->input;
    double least = -INFINITY;
    for (size_t f = 0; f < input->felt_count; f++)
        for (size_t h = 0; h < input->heard_count; h++) {
            Pair pair;
            if (pair_up(input, (BurstPair){f, h}, &pair) && pair.evidence > least)
                matcher->pairs[matcher->count++] = pair;
            if (matcher->count == 2 * MOST_PAIRS)
                least = keep_the_best_pairs(matcher);
        }
    keep_the_best_pairs(matcher);
}

static void extend(const Matcher *matcher, Chain *chain) {
    const MatchInput *input = matcher->input;
    const Pair *seed = chain->pairs[0], *first = seed, *end = seed;
    double reach = MOST_SKEW * (input->heard_to - input->heard_from) + 0.1;
    while (first > matcher->pairs && first[-1].offset > seed->offset - reach)
        first--;
    while (end < matcher->pairs + matcher->count && end->offset < seed->offset + reach)
        end++;
    while (chain->count < MOST_MATCHED_BURSTS) {
        const Pair *best = NULL;
        double best_gain = log(LEAST_GAIN);
        for (const Pair *pair = first; pair < end; pair++) {
            double gain = chain_gain(input, chain, pair);
            /* A chain must also be worth more than this pair would be alone. */
            if (gain > best_gain && chain->evidence + gain > pair->evidence + log(LEAST_GAIN)) {
                best = pair;
                best_gain = gain;
            }
        }
        if (!best)
            return;
        chain_add(chain, best, best_gain);
    }
}

/* How many felt bursts would lie inside the clip if the chain is right, but are not part of it. */
static double count_unheard(const MatchInput *input, const Chain *chain) {
    double inside = 0, offset = chain->pairs[0]->offset;
    for (size_t i = 0; i < input->felt_count; i++)
        inside += input->felt[i].times[0] - offset >= input->heard_from &&
                  input->felt[i].times[2] - offset <= input->heard_to;
    return fmax(0, inside - (double)chain->count);
}

static int by_time(const void *a, const void *b) {
    double first = (*(const Pair *const *)a)->at, second = (*(const Pair *const *)b)->at;
    return (first > second) - (first < second);
}

static void enter(Matcher *matcher, const Chain *chain) {
    Chain *best = matcher->best;
    for (size_t i = 0; i < matcher->best_count; i++)
        if (best[i].evidence >= chain->evidence && chains_agree(&best[i], chain))
            return;
    matcher->total = add_evidence(matcher->total, chain->evidence);
    size_t place = matcher->best_count;
    while (place > 0 && best[place - 1].evidence < chain->evidence)
        place--;
    if (place == MOST_CANDIDATES)
        return;
    matcher->best_count += matcher->best_count < MOST_CANDIDATES;
    memmove(best + place + 1, best + place, (matcher->best_count - 1 - place) * sizeof *best);
    best[place] = *chain;
}

typedef struct {
    Pair *pair;
    double evidence; /* of the chain that grows from it */
} Seed;

static int by_promise(const void *a, const void *b) {
    double first = ((const Seed *)a)->evidence, second = ((const Seed *)b)->evidence;
    return (first < second) - (first > second);
}

static void grow_chain(Matcher *matcher, const Pair *seed, Chain *chain) {
    *chain = (Chain){0};
    chain_add(chain, seed, seed->evidence);
    extend(matcher, chain);
    chain->evidence += log(UNHEARD_ODDS) * fmin(MOST_UNHEARD, count_unheard(matcher->input, chain));
}

/* Scores all chains first and then enters them best first, so that a chain which agrees with a
 * better one is not counted again. */
static void find_chains(Matcher *matcher) {
    Seed *seeds = allocate(matcher->count, sizeof *seeds);
    qsort(matcher->pairs, matcher->count, sizeof(Pair), by_offset);
    for (size_t i = 0; i < matcher->count; i++)
        seeds[i] = (Seed){&matcher->pairs[i], matcher->pairs[i].evidence};
    qsort(seeds, matcher->count, sizeof *seeds, by_promise);
    size_t grown = 0;
    Chain chain;
    for (size_t i = 0; i < matcher->count; i++) {
        if (seeds[i].pair->chained)
            continue;
        if (grown == MOST_SEEDS) {
            matcher->total = add_evidence(matcher->total, seeds[i].evidence);
            continue;
        }
        grow_chain(matcher, seeds[i].pair, &chain);
        for (size_t k = 0; chain.count > 3 && k < chain.count; k++)
            matcher->pairs[chain.pairs[k] - matcher->pairs].chained = true;
        seeds[grown++] = (Seed){seeds[i].pair, chain.evidence};
    }
    qsort(seeds, grown, sizeof *seeds, by_promise);
    for (size_t i = 0; i < grown; i++) {
        grow_chain(matcher, seeds[i].pair, &chain);
        enter(matcher, &chain);
    }
    free(seeds);
}

static void conclude(Matcher *matcher, TapMatch *match) {
    *match = (TapMatch){.count = matcher->best_count};
    for (size_t i = 0; i < match->count; i++) {
        Chain *chain = &matcher->best[i];
        TapCandidate *candidate = &match->candidates[i];
        qsort(chain->pairs, chain->count, sizeof(const Pair *), by_time);
        candidate->confidence = exp(chain->evidence - matcher->total);
        for (; candidate->count < chain->count; candidate->count++)
            candidate->pairs[candidate->count] = chain->pairs[candidate->count]->bursts;
    }
    double none = exp(log(NO_MATCH_ODDS) - matcher->total), best = match->candidates[0].confidence;
    match->verdict = best >= LEAST_CONFIDENCE                  ? MATCH_FOUND
                     : match->count > 1 && 1 - best > 2 * none ? MATCH_AMBIGUOUS
                                                               : MATCH_MISSING;
}

void match_bursts(const MatchInput *input, TapMatch *match) {
    Matcher matcher = {.input = input,
                       .pairs = allocate(2 * MOST_PAIRS, sizeof(Pair)),
                       .total = log(NO_MATCH_ODDS)};
    find_pairs(&matcher);
    find_chains(&matcher);
    conclude(&matcher, match);
    free(matcher.pairs);
}
