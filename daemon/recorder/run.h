/* An unbroken run of a counter while it is being recorded: its fit, and the knots, observations
 * and events that wait for the next commit. Its ticks count from its origin. */
#pragma once

#include "base/buffer.h"
#include "model/clock/fit.h"
#include "model/feed/feed.h"
#include "recorder/save_context.h"
#include "recorder/stored_fit.h"

typedef struct Run Run;
struct Run {
    Run *next; /* among its device's */
    Run *parent;
    int64_t id;
    ClockSpec spec;
    FitConfig config;
    Fit *fit; /* NULL if it needs none, or has ended */
    FitStatus status;
    int64_t status_ns; /* the time of the newest observation */

    bool used, stored, ended, refitted;
    int64_t newest_ticks;
    Knot settled; /* the last settled one on disk; its count is INT64_MIN for none */
    unsigned observations_untaken;
    MonoTime first_saved, fit_saved;
    bool saving_fit, confirming_fit, saving_events; /* in the commit under way */
    StoredFit stored_fit;
    Buffer knots, observations;
    json_t *events;
};

/* `delay_ms` is the link's least delay, or NAN if it is unknown. */
Run *run_new(const ClockSpec *spec, double delay_ms);
/* A sensor's sample index, measured against the clock of `parent`. */
Run *run_new_paced(Run *parent, SampleIndex origin, double rate_hz);
/* Forgets the fit, and dates all its ticks anew by the observations that follow. */
void run_correct_tick_rate(Run *run, double tick_hz);
void run_free(Run *run);

int64_t run_ticks(const Run *run, int64_t reading);
void run_observe(Run *run, int64_t ticks, int64_t ns, bool sent);
/* Notes that it has samples up to these ticks, and so must be stored. */
void run_use(Run *run, int64_t ticks);
/* Takes over `fields`. */
void run_add_event(Run *run, const char *type, double ticks, json_t *fields, bool derived);
/* The estimate so far; 0 if there is none. */
double run_seconds_per_tick(Run *run);
void run_end(Run *run);

size_t run_unsaved_bytes(const Run *run);
/* When its fit next wants saving, though nothing else has changed. INT64_MAX for never. */
MonoTime run_refit_due(const Run *run);
/* Saving may be repeated until a commit succeeds, and only then is run_saved() called. */
void run_save(Run *run, const SaveContext *context);
void run_saved(Run *run, MonoTime now);
/* The next commit stores it as a new run, from its last settled knot on. */
void run_start_afresh(Run *run);
