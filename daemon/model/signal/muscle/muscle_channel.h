/* One muscle: decides how its channel is to be read, and whether the electrode can be trusted. */
#pragma once

#include "base/settings.h"
#include "model/signal/muscle/contraction.h"

typedef struct {
    EmgEnvelope envelope;
    ContractionFinder finders[EMG_INPUTS];
    EmgInput chosen;        /* EMG_INPUTS for auto */
    double misplaced_level; /* or 0 */
    double last_level_rise; /* when the channel last behaved as only levels do */
    const char *fault;      /* NULL while the electrode is sound */
    double last_fault;
    double wait_until; /* `onset` may be held back, to see whether it turns into a fault */
    Contraction onset;
} MuscleChannel;

typedef enum { MUSCLE_NOTHING, MUSCLE_CONTRACTED, MUSCLE_MISPLACED } MuscleNews;

void muscle_channel_init(MuscleChannel *channel, const Settings *settings, size_t index);
void muscle_channel_free(MuscleChannel *channel);
/* Returns what happened. The details are in the channel's `onset` or `fault`. */
MuscleNews muscle_channel_add(MuscleChannel *channel, double time, double value);
