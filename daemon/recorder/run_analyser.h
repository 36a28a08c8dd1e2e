/* Runs the analyses over the streams of one run, in true seconds, and puts what they find back on
 * the run's ticks, so that it follows when the clock is refitted. */
#pragma once

#include "base/settings.h"
#include "recorder/unsaved.h"

/* The newest results of a device's analyses. */
typedef struct {
    bool urgent;    /* an event wants committing at once */
    json_t *latest; /* the newest event's fields, by type */
    json_t *fresh;  /* those of them that came since the last commit */
} LatestEvents;

typedef struct RunAnalyser RunAnalyser;

/* All that it is given outlives it. `now` is kept up to date by the caller. */
RunAnalyser *run_analyser_new(Run *run, const Settings *settings, Unsaved *unsaved,
                              LatestEvents *latest_events, const MonoTime *now);
/* Reports what was waiting for more. Comes before the run's end. */
void run_analyser_free(RunAnalyser *analyser);

/* `ticks` are the run's, and `values` as they were fed. */
void run_analyser_push(RunAnalyser *analyser, const StreamSpec *stream, const double *ticks,
                       const double *values, size_t count);
void run_analyser_pause(RunAnalyser *analyser, const char *stream);
/* When an urgent event must stop waiting for another stream; INT64_MAX if none waits. */
MonoTime run_analyser_wait_ends(const RunAnalyser *analyser);
void run_analyser_stop_waiting(RunAnalyser *analyser);
/* Before a stream's spec changes. */
void run_analyser_forget(RunAnalyser *analyser, const StreamSpec *stream);

void latest_events_add(LatestEvents *latest_events, const char *type, const json_t *fields,
                       bool urgent);
