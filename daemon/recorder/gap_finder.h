/* Finds the holes in a track: those that its driver reports, and those that only its stamps show.
 * A reported count is kept only if it accounts for the hole. */
#pragma once

#include "base/buffer.h"
#include "model/feed/feed.h"
#include "recorder/cadence.h"

typedef struct {
    int64_t from, to, lost; /* `lost` is 0 if unknown */
    const char *reason;
} Gap;

/* All that was reported between two samples. Zeroed is nothing. */
typedef struct {
    bool any, uncounted; /* a loss, and one of unknown size */
    bool disconnected;
    int64_t count;
    LossReason reason; /* the last one given */
} LossReport;

void loss_report_add(LossReport *report, size_t count, LossReason reason);

typedef struct {
    bool counted, irregular; /* as in the StreamSpec */
    bool started;
    int64_t last_ticks;
    Cadence cadence;
    int64_t first_steps_from[CADENCE_FIRST_STEPS]; /* which are judged in hindsight */
    size_t first_steps;
    Buffer gaps;  /* of Gap; the owner empties it */
    int64_t lost; /* the sum of their counts; the owner resets it */
} GapFinder;

void gap_finder_init(GapFinder *finder, const StreamSpec *spec, double tick_hz);
/* The next sample, and what was reported since the one before. Ticks must not fall. */
void gap_finder_add(GapFinder *finder, int64_t ticks, const LossReport *report);
/* No more samples will come. */
void gap_finder_end(GapFinder *finder, const LossReport *report);
