/* A track while it is being written: its blocks and gaps that wait for the next commit. */
#pragma once

#include "recorder/gap_finder.h"
#include "recorder/save_context.h"

typedef struct Track Track;

/* `tick_hz` is of the ticks it is given, `divisor` times its run's. */
Track *track_new(const StreamSpec *spec, double tick_hz, int64_t divisor, bool derived);
/* The stream `beats` of an analysis, with ticks fine enough for a beat between two samples. */
Track *track_new_beats(double run_tick_hz);
void track_free(Track *track);

/* False, and nothing is added, if the ticks are earlier than the last. `before` explains the hole
 * before the sample. */
bool track_add(Track *track, int64_t ticks, const double *values, const LossReport *before);
/* At the run's own ticks. */
void track_add_beat(Track *track, double run_ticks, double interval_ms);
/* All that were lost since the last call, as far as they were counted. */
int64_t track_take_lost(Track *track);
void track_end(Track *track);
/* With a loss that no sample follows. */
void track_end_after(Track *track, const LossReport *last);
bool track_has_ended(const Track *track);

size_t track_unsaved_bytes(const Track *track);
/* Within a transaction. It may be repeated until a commit succeeds; then call track_saved(). */
void track_save(Track *track, const SaveContext *context, int64_t run);
void track_saved(Track *track);
/* After journal_seal(): drops the samples that were committed, and keeps the track. */
void track_follow_seal(Track *track);
/* Drops the samples that were committed. The next commit stores the rest as a new track. */
void track_start_afresh(Track *track);
