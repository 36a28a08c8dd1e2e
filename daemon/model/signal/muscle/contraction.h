/* Finds where contractions begin, reading an envelope either as raw EMG or as levels. */
#pragma once

#include "model/dsp/ring.h"
#include "model/signal/muscle/emg_envelope.h"

enum { QUICK_BLOCKS = 5, STEADY_BLOCKS = 16 };

typedef struct {
    EmgInput input;
    double fixed_threshold; /* or 0, to learn it */
    Ring history;
    double history_time;
    double rest, effort; /* the lowest and the high levels of the history */

    bool watching; /* has seen the blocks just before, so a rise is an onset */
    bool contracted;
    double since;     /* when `contracted` last changed */
    double peak;      /* of this contraction */
    double trough;    /* since the last one */
    double threshold; /* that this contraction passed */
} ContractionFinder;

typedef struct {
    double time, level, threshold;
} Contraction;

ContractionFinder contraction_finder_new(EmgInput input, double fixed_threshold);
void contraction_finder_free(ContractionFinder *finder);

/* Call it for each new block. True if a contraction has begun. */
bool contraction_finder_step(ContractionFinder *finder, const EmgEnvelope *envelope,
                             Contraction *onset);
/* Call it in place of contraction_finder_step() for a block from a faulty electrode. */
void contraction_finder_skip(ContractionFinder *finder);
/* What a level must pass now; infinite until there is a history. */
double contraction_finder_threshold(const ContractionFinder *finder, const EmgEnvelope *envelope);
