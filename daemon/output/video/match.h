/* Finds the bursts that a sensor felt among those that a clip heard, or that another sensor felt.
 *
 *
 * A felt and a heard burst with the same rhythm form a pair, scored by a likelihood ratio: the same
 * three strokes against a chance match. Pairs that agree on one offset and rate form a chain, and
 * their ratios multiply. Each chain is a candidate. Its confidence is its posterior probability
 * among all chains and the hypothesis that nothing matches. */
#pragma once

#include "output/video/bursts.h"

enum { MOST_CANDIDATES = 5, MOST_MATCHED_BURSTS = 256 };

/* A match with less confidence is refused. */
#define LEAST_CONFIDENCE 0.95

/* Both lists are in order of time, each on its own clock. */
typedef struct {
    const Burst *felt, *heard;
    size_t felt_count, heard_count;
    double heard_from, heard_to; /* the span in which bursts could be heard */
} MatchInput;

typedef struct {
    size_t felt, heard;
} BurstPair;

typedef struct {
    double confidence;
    size_t count;
    BurstPair pairs[MOST_MATCHED_BURSTS]; /* in order of time */
} TapCandidate;

typedef enum { MATCH_FOUND, MATCH_MISSING, MATCH_AMBIGUOUS } MatchVerdict;

typedef struct {
    MatchVerdict verdict;
    size_t count;
    TapCandidate candidates[MOST_CANDIDATES]; /* the best first */
} TapMatch;

void match_bursts(const MatchInput *input, TapMatch *match);
