/* Finds the bursts that a sensor felt among those that a clip heard, or another sensor felt.
 *
 * A pair of bursts with one rhythm is evidence: how much likelier that is for the same three
 * strokes than by chance. Pairs that lie on one line of offset and rate multiply their evidence.
 * Each such chain is a candidate, and its confidence is its share of all evidence, that for no
 * match included.
 */
#pragma once

#include "output/video/bursts.h"

enum { MOST_CANDIDATES = 5, MOST_MATCHED_BURSTS = 256 };

/* Less than this is no match. */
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
