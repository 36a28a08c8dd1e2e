/* Runs an analysis over generated rows, cut in any way, and remembers what it finds. */
#pragma once

#include "model/signal/analysis.h"

/* A stream's rows, for the test to fill. */
typedef struct {
    StreamSpec spec;
    double *times, *values;
    size_t count;
} Trace;

/* Zeros from time 0. The spec gives no rate. `accel` gets x, y, z in g; other channels count up. */
Trace trace_new(const char *stream, size_t channels, double rate_hz, double seconds);
void trace_free(Trace *trace);
/* Removes the rows from `from` up to `to`. */
void trace_cut_out(Trace *trace, double from, double to);

static inline double *trace_row(const Trace *trace, size_t row) {
    return trace->values + row * trace->spec.channel_count;
}

typedef struct {
    Findings findings;
    const Analysis *analysis;
    void *instance;
    Settings settings;
    /* Each event has its fields, and "type", "time" and "urgent". Each beat has "time" and
     * "interval_ms", which is null if unknown. */
    json_t *events, *beats;
    double longest_beat_delay; /* from a beat to the last row of the push that reported it */
    double now;
} AnalysisBench;

/* `settings` is keys and values in turn, ending with NULL; or NULL. They must be valid. */
AnalysisBench *analysis_bench_new(const char *analysis, const char *const *settings);
void analysis_bench_free(AnalysisBench *bench);

void analysis_bench_push(AnalysisBench *bench, const Trace *trace, size_t first, size_t count);
/* Pushes all the traces and flushes. Seed 0 gives them row by row, in order of time. Any other
 * seed cuts them at random, and lets one run up to `lead` seconds ahead of another. */
void analysis_bench_play(AnalysisBench *bench, const Trace *traces, size_t count, uint64_t seed,
                         double lead);

size_t analysis_bench_count(const AnalysisBench *bench, const char *type);
/* The `n`th event of a type. Fails the test if there are not that many. */
const json_t *analysis_bench_event(const AnalysisBench *bench, const char *type, size_t n);
/* A number of an event or a beat; NAN for null. Fails the test if there is no such key. */
double finding_number(const json_t *finding, const char *key);
/* Fails the test unless both found exactly the same. */
void analysis_bench_expect_same(const AnalysisBench *a, const AnalysisBench *b);
