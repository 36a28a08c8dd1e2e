/* Scores the hypothesis that felt and heard bursts are the same strokes, for one pair and for a
 * chain of pairs. Evidence is the natural logarithm of a likelihood ratio. */
#pragma once

#include "output/video/match.h"

/* Most clocks are crystals, but a logger that only counts its samples is off by percents. */
#define MOST_SKEW 0.025

typedef struct {
    BurstPair bursts;
    /* The heard time, and felt minus heard time with its variance, averaged over the strokes. */
    double at, offset, variance;
    double evidence;
    bool chained;
} Pair;

/* The least-squares line of offset over heard time, as sums about the chain's first pair. */
typedef struct {
    const Pair *pairs[MOST_MATCHED_BURSTS];
    size_t count;
    double x, y, xx, xy;
    double evidence;
} Chain;

/* The evidence that either hypothesis is true: log(exp(a) + exp(b)). */
double add_evidence(double a, double b);
/* False if their rhythms are plainly different. */
bool pair_up(const MatchInput *input, BurstPair bursts, Pair *pair);

/* The evidence that the pair would add; minus infinity if it cannot belong. */
double chain_gain(const MatchInput *input, const Chain *chain, const Pair *pair);
void chain_add(Chain *chain, const Pair *pair, double evidence);
/* Whether all of `b` lies on the line of `a`, so that the two are one answer. */
bool chains_agree(const Chain *a, const Chain *b);
