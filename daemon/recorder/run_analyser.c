#include "recorder/run_analyser.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/signal/analyser.h"
#include "recorder/tick_scale.h"

enum { CHUNK_ROWS = 128, MOST_HELD_BYTES = 1 << 20 };

/* A row that came before the rate of the ticks was known. Its values follow it. */
typedef struct {
    const StreamSpec *stream;
    double ticks;
} WaitingRow;

struct RunAnalyser {
    Findings findings;
    Run *run;
    Unsaved *unsaved;
    LatestEvents *latest_events;
    Analyser *analyses;
    TickScale tick_scale;
    Track *beats;
    Buffer held;
    const MonoTime *now;
    MonoTime wait_ends;
};

void latest_events_add(LatestEvents *latest_events, const char *type, const json_t *fields,
                       bool urgent) {
    json_t *shown = json_object(), *value;
    const char *key;
    json_object_foreach((json_t *)fields, key, value) {
        if (!text_ends_with(key, "_us"))
            json_object_set(shown, key, value);
    }
    json_object_set(latest_events->fresh, type, shown);
    json_object_set_new(latest_events->latest, type, shown);
    latest_events->urgent = latest_events->urgent || urgent;
}

static void found_event(Findings *findings, const char *type, double time, json_t *fields,
                        bool urgent) {
    RunAnalyser *analyser = CONTAINER_OF(findings, RunAnalyser, findings);
    latest_events_add(analyser->latest_events, type, fields, urgent);
    run_add_event(analyser->run, type, tick_scale_ticks(&analyser->tick_scale, time), fields, true);
}

static void found_beat(Findings *findings, double time, double interval_ms) {
    RunAnalyser *analyser = CONTAINER_OF(findings, RunAnalyser, findings);
    if (!analyser->beats)
        analyser->beats = unsaved_add_track(
            analyser->unsaved, track_new_beats(analyser->run->spec.tick_hz), analyser->run);
    track_add_beat(analyser->beats, tick_scale_ticks(&analyser->tick_scale, time), interval_ms);
}

static void wait_at_most(Findings *findings, double seconds) {
    RunAnalyser *analyser = CONTAINER_OF(findings, RunAnalyser, findings);
    MonoTime end =
        isinf(seconds) ? (MonoTime){INT64_MAX} : mono_after(*analyser->now, llround(seconds * 1e9));
    if (isinf(seconds) || end.ns < analyser->wait_ends.ns)
        analyser->wait_ends = end;
}

RunAnalyser *run_analyser_new(Run *run, const Settings *settings, Unsaved *unsaved,
                              LatestEvents *latest_events, const MonoTime *now) {
    RunAnalyser *analyser = allocate(1, sizeof *analyser);
    *analyser = (RunAnalyser){.findings = {found_event, found_beat, wait_at_most},
                              .run = run,
                              .unsaved = unsaved,
                              .latest_events = latest_events,
                              .now = now,
                              .wait_ends = {INT64_MAX}};
    analyser->analyses = analyser_new(settings, &analyser->findings);
    return analyser;
}

void run_analyser_free(RunAnalyser *analyser) {
    if (!analyser)
        return;
    analyser_free(analyser->analyses);
    if (analyser->beats)
        track_end(analyser->beats);
    buffer_free(&analyser->held);
    free(analyser);
}

static void analyse(RunAnalyser *analyser, const StreamSpec *stream, const double *ticks,
                    const double *values, size_t count) {
    double times[CHUNK_ROWS], scaled[CHUNK_ROWS * MOST_CHANNELS];
    size_t channels = stream->channel_count;
    while (count > 0) {
        size_t rows = count < CHUNK_ROWS ? count : CHUNK_ROWS;
        for (size_t row = 0; row < rows; row++) {
            times[row] = tick_scale_seconds(&analyser->tick_scale, *ticks++);
            for (size_t i = 0; i < channels; i++) {
                double value = *values++ * stream->channels[i].scale;
                scaled[row * channels + i] = isfinite(value) ? value : NAN;
            }
        }
        analyser_push(analyser->analyses, &(SignalRows){stream, times, scaled, rows});
        count -= rows;
    }
}

static void release_held(RunAnalyser *analyser) {
    for (size_t at = 0; at < analyser->held.size;) {
        WaitingRow row;
        double values[MOST_CHANNELS];
        memcpy(&row, analyser->held.data + at, sizeof row);
        size_t size = row.stream->channel_count * sizeof(double);
        memcpy(values, analyser->held.data + at + sizeof row, size);
        analyse(analyser, row.stream, &row.ticks, values, 1);
        at += sizeof row + size;
    }
    buffer_free(&analyser->held);
}

void run_analyser_push(RunAnalyser *analyser, const StreamSpec *stream, const double *ticks,
                       const double *values, size_t count) {
    tick_scale_update(&analyser->tick_scale, run_seconds_per_tick(analyser->run));
    if (analyser->tick_scale.count > 0) {
        release_held(analyser);
        analyse(analyser, stream, ticks, values, count);
        return;
    }
    for (size_t i = 0; i < count && analyser->held.size < MOST_HELD_BYTES; i++) {
        buffer_add(&analyser->held, &(WaitingRow){stream, ticks[i]}, sizeof(WaitingRow));
        buffer_add(&analyser->held, values + i * stream->channel_count,
                   stream->channel_count * sizeof(double));
    }
}

void run_analyser_pause(RunAnalyser *analyser, const char *stream) {
    analyser_flush(analyser->analyses, stream);
}

MonoTime run_analyser_wait_ends(const RunAnalyser *analyser) {
    return analyser ? analyser->wait_ends : (MonoTime){INT64_MAX};
}

void run_analyser_stop_waiting(RunAnalyser *analyser) {
    analyser_stop_waiting(analyser->analyses);
}

void run_analyser_forget(RunAnalyser *analyser, const StreamSpec *stream) {
    analyser_forget(analyser->analyses, stream->name);
    buffer_free(&analyser->held);
}
