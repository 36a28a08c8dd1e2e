#include "recorder/reanalysis/reanalysis.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/analyser.h"
#include "recorder/reanalysis/replay.h"
#include "recorder/reanalysis/results.h"
#include "store/devices.h"
#include "store/sql.h"

#define WARM_UP_US (120 * US_PER_S) /* twice the longest window of any analysis */
#define SETTLING_US (10 * US_PER_S) /* by when an analysis has reported what it saw */
#define LEAD_US (US_PER_S / 4)      /* of one stream over another */

typedef struct {
    Store *store;
    const Settings *settings;
    UtcSpan span;
    int64_t device;
    StreamInfo *streams[MOST_STREAMS], *old_beats;
    size_t stream_count;
    ResultsEdition edition;
    Tally tally;
} Reanalysis;

/* One run of a clock, which the recorder also analyses by itself. */
typedef struct {
    int64_t run;
    UtcSpan span;
    UtcTime origin;
    Replay replays[MOST_STREAMS];
} RunPass;

static bool open_stream(Reanalysis *work, const char *device, const char *name, StreamInfo **stream,
                        Error *error) {
    *stream = stream_open(work->store, device, name, error);
    return *stream || error->kind == ERROR_NOT_FOUND;
}

static bool open_streams(Reanalysis *work, const char *device, Error *error) {
    json_t *names = json_array();
    Statement *row =
        store_query(work->store, "SELECT name FROM streams WHERE device = ? ORDER BY id",
                    sql_integer(work->device));
    while (store_next(work->store, row))
        if (analyser_wants(work->settings, row_text(row, 0)) &&
            json_array_size(names) < MOST_STREAMS)
            json_array_append_new(names, json_text(row_text(row, 0)));
    bool ok =
        store_ok(work->store, error) && open_stream(work, device, "beats", &work->old_beats, error);
    for (size_t i = 0; ok && i < json_array_size(names); i++) {
        StreamInfo **stream = &work->streams[work->stream_count];
        ok = open_stream(work, device, json_string_value(json_array_get(names, i)), stream, error);
        work->stream_count += *stream != NULL;
    }
    json_decref(names);
    return ok;
}

/* Results stay where the samples have been deleted, and where live analysis is still at work. */
static void narrow_span(Reanalysis *work, RunPass *pass) {
    UtcTime first = UTC_LATEST, last = UTC_EARLIEST;
    bool pruned = false, growing = false;
    for (const Replay *replay = pass->replays; replay < pass->replays + work->stream_count;
         replay++) {
        for (size_t i = 0; i < replay->track_count; i++) {
            const TrackInfo *track = replay->tracks[i];
            first = track->first.us < first.us ? track->first : first;
            last = track->last.us > last.us ? track->last : last;
            pruned = pruned || track->first_sample > 0;
            growing = growing || track->growing;
        }
    }
    int64_t from = first.us - (pruned ? 0 : SETTLING_US),
            to = last.us + (growing ? -SETTLING_US : SETTLING_US);
    pass->span.from.us = from > work->span.from.us ? from : work->span.from.us;
    pass->span.to.us = to < work->span.to.us ? to : work->span.to.us;
    for (size_t i = 0; i < work->stream_count; i++)
        pass->replays[i].origin = pass->origin = first;
}

static bool is_among(const json_t *ids, int64_t id) {
    for (size_t i = 0; i < json_array_size(ids); i++)
        if (json_integer_value(json_array_get(ids, i)) == id)
            return true;
    return false;
}

static void gather_tracks(Reanalysis *work, RunPass *pass) {
    json_t *runs = json_array();
    Statement *row = store_query(work->store, "SELECT id FROM runs WHERE id = ?1 OR parent = ?1",
                                 sql_integer(pass->run));
    while (store_next(work->store, row))
        json_array_append_new(runs, json_integer(row_integer(row, 0)));
    UtcSpan read = {{work->span.from.us - WARM_UP_US}, {work->span.to.us + SETTLING_US}};
    for (size_t i = 0; i < work->stream_count; i++) {
        const StreamInfo *stream = work->streams[i];
        pass->replays[i] = replay_new(work->store, stream, read, UTC_EARLIEST);
        for (const TrackInfo *track = stream->tracks; track < stream->tracks + stream->track_count;
             track++)
            if (is_among(runs, track->run))
                replay_add_track(&pass->replays[i], track);
    }
    json_decref(runs);
}

static bool gives_results(const char *stream) {
    for (const Analysis *const *analysis = analyses; *analysis; analysis++)
        if (text_list_has((*analysis)->streams, stream))
            return true;
    return false;
}

/* A stream that only helps, as a gyro does, may have come in a file or on a clock of its own. */
static void borrow_tracks(Reanalysis *work, RunPass *pass) {
    for (Replay *replay = pass->replays; replay < pass->replays + work->stream_count; replay++) {
        if (replay->track_count > 0 || gives_results(replay->stream->name))
            continue;
        replay->span =
            (UtcSpan){{pass->span.from.us - SETTLING_US}, {pass->span.to.us + SETTLING_US}};
        for (size_t i = 0; i < replay->stream->track_count; i++)
            replay_add_track(replay, &replay->stream->tracks[i]);
    }
}

static bool will_run(const Reanalysis *work, const RunPass *pass, const Analysis *analysis) {
    for (const Replay *replay = pass->replays; replay < pass->replays + work->stream_count;
         replay++)
        if (replay->track_count > 0 && text_list_has(analysis->streams, replay->stream->name))
            return analysis_is_chosen(analysis, work->settings);
    return false;
}

/* Gives the streams in step with each other, as they came. */
static bool play(Reanalysis *work, RunPass *pass, Results *results, Error *error) {
    Analyser *analyser = analyser_new(work->settings, results_findings(results));
    bool ok = true;
    while (ok) {
        Replay *behind = NULL;
        UtcTime earliest = UTC_LATEST;
        for (Replay *replay = pass->replays; replay < pass->replays + work->stream_count;
             replay++) {
            UtcTime next = replay_peek(replay);
            if (next.us < earliest.us) {
                earliest = next;
                behind = replay;
            }
        }
        if (!behind)
            break;
        SignalRows rows = replay_take(behind, (UtcTime){earliest.us + LEAD_US});
        if (behind->channels_changed)
            analyser_forget(analyser, rows.stream->name);
        analyser_push(analyser, &rows);
        ok = results_keep_up(results, error) &&
             progress_report(work->edition.progress, PROGRESS_UNKNOWN, error);
    }
    analyser_free(analyser);
    return ok && store_ok(work->store, error);
}

static bool analyse(Reanalysis *work, RunPass *pass, Error *error) {
    borrow_tracks(work, pass);
    Results *results = results_new((ResultsSpec){.edition = &work->edition,
                                                 .tally = &work->tally,
                                                 .device = work->device,
                                                 .run = pass->run,
                                                 .origin = pass->origin,
                                                 .span = pass->span,
                                                 .old_beats = work->old_beats});
    bool ok = true;
    for (const Analysis *const *analysis = analyses; ok && *analysis; analysis++)
        ok = !will_run(work, pass, *analysis) || results_replace(results, *analysis, error);
    ok = ok && play(work, pass, results, error) && results_finish(results, error);
    results_free(results);
    return ok;
}

static bool analyse_run(Reanalysis *work, int64_t run, Error *error) {
    RunPass *pass = allocate(1, sizeof *pass);
    pass->run = run;
    gather_tracks(work, pass);
    narrow_span(work, pass);
    bool ok = pass->span.from.us >= pass->span.to.us || analyse(work, pass, error);
    for (size_t i = 0; i < work->stream_count; i++)
        replay_free(&pass->replays[i]);
    free(pass);
    return ok;
}

static bool analyse_runs(Reanalysis *work, const char *device, Error *error) {
    for (int64_t run = 0;
         (run = store_integer(
              work->store,
              "SELECT min(id) FROM visible_runs WHERE device = ? AND id > ? AND parent IS NULL",
              sql_integer(work->device), sql_integer(run)));)
        if (!analyse_run(work, run, error))
            return false;
    return store_ok(work->store, error) &&
           (json_object_size(work->tally.found) > 0 ||
            FAIL(error, ERROR_INPUT, "%s has no samples there that the chosen analyses could use",
                 device));
}

static json_t *report(const Tally *tally, const char *device) {
    json_t *results = json_array(), *found;
    const char *type;
    json_object_foreach(tally->found, type, found) {
        json_array_append_new(results,
                              json_pack("{ss sI sO}", "type", type, "replaced",
                                        (json_int_t)json_get_integer(tally->replaced, type),
                                        "found", found));
    }
    return json_pack("{ss so sb}", "device", device, "results", results, "live_beats_kept",
                     tally->live_beats_kept);
}

json_t *reanalyze(Store *store, Progress progress, const char *device, const Settings *settings,
                  UtcSpan span, Error *error) {
    Reanalysis work = {.store = store, .settings = settings, .span = span};
    if (!device_find(store, device, &work.device, error))
        return NULL;
    work.tally = (Tally){.found = json_object(), .replaced = json_object()};
    bool ok = edition_begin(&work.edition, store, progress, error) &&
              open_streams(&work, device, error) && analyse_runs(&work, device, error) &&
              edition_publish(&work.edition, error);
    edition_end(&work.edition);
    json_t *answer = ok ? report(&work.tally, device) : NULL;
    for (size_t i = 0; i < work.stream_count; i++)
        stream_close(work.streams[i]);
    stream_close(work.old_beats);
    json_decref(work.tally.found);
    json_decref(work.tally.replaced);
    return answer;
}
