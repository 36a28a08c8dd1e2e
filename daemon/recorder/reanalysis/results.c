#include "recorder/reanalysis/results.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "recorder/track.h"
#include "store/pruning.h"
#include "store/sql.h"
#include "store/track_reader.h"

#define FARTHEST_TICKS 0x1p62
enum { BATCH_BYTES = 1 << 18 };

struct Results {
    Findings findings;
    ResultsSpec spec;
    Store *store;
    Timeline *timeline;
    double last_ticks;
    json_t *events; /* unsaved, each as [type, ticks, t_us, fields] */
    Track *beats;   /* NULL unless they are being replaced */
};

static void count(json_t *counts, const char *key, int64_t more) {
    json_object_set_new(counts, key, json_integer(json_get_integer(counts, key) + more));
}

static bool is_within(UtcSpan span, UtcTime time) {
    return time.us >= span.from.us && time.us < span.to.us;
}

/* Searches outwards from the last answer, since findings come nearly in order. */
static double ticks_at(Results *results, UtcTime time) {
    double reach = 1, around = results->last_ticks;
    while (reach < FARTHEST_TICKS &&
           (timeline_utc(results->timeline, around - reach).us >= time.us ||
            timeline_utc(results->timeline, around + reach).us <= time.us))
        reach *= 4;
    /* The middle of the ticks that round to this microsecond. */
    double first = timeline_ticks(results->timeline, time, around - reach, around + reach);
    double end = timeline_ticks(results->timeline, (UtcTime){time.us + 1}, first, around + reach);
    return results->last_ticks = (first + end) / 2;
}

static UtcTime utc_of(const Results *results, double time) {
    return (UtcTime){results->spec.origin.us + round_bounded(time * 1e6)};
}

static void found_event(Findings *findings, const char *type, double time, json_t *fields,
                        bool urgent) {
    (void)urgent;
    Results *results = CONTAINER_OF(findings, Results, findings);
    UtcTime utc = utc_of(results, time);
    if (is_within(results->spec.span, utc)) {
        json_array_append_new(results->events, json_pack("[sfIO]", type, ticks_at(results, utc),
                                                         (json_int_t)utc.us, fields));
        count(results->spec.tally->found, type, 1);
    }
    json_decref(fields);
}

static void found_beat(Findings *findings, double time, double interval_ms) {
    Results *results = CONTAINER_OF(findings, Results, findings);
    UtcTime utc = utc_of(results, time);
    if (results->beats && is_within(results->spec.span, utc)) {
        track_add_beat(results->beats, ticks_at(results, utc), interval_ms);
        count(results->spec.tally->found, "beats", 1);
    }
}

Results *results_new(ResultsSpec spec) {
    Results *results = allocate(1, sizeof *results);
    *results = (Results){.findings = {found_event, found_beat},
                         .spec = spec,
                         .store = spec.edition->store,
                         .timeline = timeline_open(spec.edition->store, spec.run),
                         .events = json_array()};
    return results;
}

void results_free(Results *results) {
    timeline_close(results->timeline);
    json_decref(results->events);
    if (results->beats)
        track_free(results->beats);
    free(results);
}

Findings *results_findings(Results *results) {
    return &results->findings;
}

/* The track that was made last gets the edition, in the transaction that made it. */
static void save_beats(Results *results) {
    int64_t before = store_integer(results->store, "SELECT max(id) FROM tracks");
    track_save(results->beats,
               &(SaveContext){.store = results->store, .device = results->spec.device},
               results->spec.run);
    store_run(results->store, "UPDATE tracks SET edition = ? WHERE id > ?",
              sql_integer(results->spec.edition->number), sql_integer(before));
}

static bool save(Results *results, Error *error) {
    if (!store_begin(results->store, error))
        return false;
    int64_t before = store_used_bytes(results->store);
    for (size_t i = 0; i < json_array_size(results->events); i++) {
        const json_t *event = json_array_get(results->events, i);
        store_run(results->store,
                  "INSERT INTO events (type, ticks, t_us, fields, run, edition, derived, publish) "
                  "VALUES (?, ?, ?, ?, ?, ?, 1, 0)",
                  sql_text(json_string_value(json_array_get(event, 0))),
                  sql_real(json_real_value(json_array_get(event, 1))),
                  sql_integer(json_integer_value(json_array_get(event, 2))),
                  sql_json(json_array_get(event, 3)), sql_integer(results->spec.run),
                  sql_integer(results->spec.edition->number));
    }
    json_array_clear(results->events);
    if (results->beats)
        save_beats(results);
    edition_add_bytes(results->spec.edition, store_used_bytes(results->store) - before);
    if (!store_commit_and_yield(results->spec.edition->store, error))
        return false;
    if (results->beats)
        track_saved(results->beats);
    return true;
}

bool results_keep_up(Results *results, Error *error) {
    bool due = json_array_size(results->events) >= EDITION_BATCH_ROWS ||
               (results->beats && track_unsaved_bytes(results->beats) >= BATCH_BYTES);
    return !due || save(results, error);
}

/* The run's next track of beats that an analysis made, from `*index` on; or NULL. */
static const TrackInfo *next_old_beats(const Results *results, size_t *index) {
    const StreamInfo *beats = results->spec.old_beats;
    while (beats && *index < beats->track_count) {
        const TrackInfo *track = &beats->tracks[(*index)++];
        if (track->run == results->spec.run && track->derived)
            return track;
    }
    return NULL;
}

/* A track is replaced whole, so its beats outside the span are copied into the new one. */
static bool carry_over_beats(Results *results, UtcSpan span, Error *error) {
    const TrackInfo *track;
    bool ok = true;
    for (size_t index = 0; ok && (track = next_old_beats(results, &index));) {
        TrackReader *reader =
            track_reader_open(results->store, results->spec.old_beats, track, span);
        while (ok && track_reader_next(reader)) {
            for (size_t i = 0; i < reader->count; i++)
                track_add_beat(results->beats,
                               (double)reader->block.ticks[reader->skipped + i] /
                                   (double)track->divisor,
                               reader->block.values[(reader->skipped + i) * track->channel_count]);
            count(results->spec.tally->replaced, "beats", -(int64_t)reader->count);
            ok = results_keep_up(results, error);
        }
        track_reader_close(reader);
    }
    return ok;
}

static bool replace_beats(Results *results, Error *error) {
    Store *store = results->store;
    const TrackInfo *track;
    for (size_t index = 0; (track = next_old_beats(results, &index));) {
        if (track->growing) {
            results->spec.tally->live_beats_kept = true;
            return true;
        }
    }
    if (!store_begin(store, error))
        return false;
    for (size_t index = 0; (track = next_old_beats(results, &index));) {
        store_run(store, "UPDATE tracks SET edition = -? WHERE id = ?",
                  sql_integer(results->spec.edition->number), sql_integer(track->id));
        count(results->spec.tally->replaced, "beats", track->samples);
    }
    Statement *row =
        store_first(store, "SELECT tick_hz FROM runs WHERE id = ?", sql_integer(results->spec.run));
    results->beats = track_new_beats(row ? row_real(row, 0) : 0);
    row_done(row);
    return store_commit_and_yield(results->spec.edition->store, error) &&
           carry_over_beats(results, (UtcSpan){UTC_EARLIEST, results->spec.span.from}, error);
}

/* Two analyses may make one type, such as `hr`. Its `source` then tells whose it is. */
static json_t *sources_of(const Analysis *analysis) {
    json_t *sources = json_pack("[s]", analysis->name);
    const char *list = analysis->streams;
    for (char stream[NAME_SIZE]; text_list_next(&list, stream, sizeof stream);)
        json_array_append_new(sources, json_string(stream));
    return sources;
}

/* Goes by stretches of events, so that a transaction's work is bounded however few of them match.
 */
static bool replace_events(Results *results, const char *type, const json_t *sources,
                           Error *error) {
    const ResultsSpec *spec = &results->spec;
    Store *store = results->store;
    for (double after = -FARTHEST_TICKS * 2;;) {
        Statement *row =
            store_first(store,
                        "SELECT max(ticks) FROM (SELECT ticks FROM events WHERE run = ? AND ticks "
                        "> ? ORDER BY ticks LIMIT ?)",
                        sql_integer(spec->run), sql_real(after), sql_integer(EDITION_BATCH_ROWS));
        bool more = row && !row_is_null(row, 0);
        double last = more ? row_real(row, 0) : 0;
        row_done(row);
        if (!more)
            return store_ok(store, error);
        if (!store_begin(store, error))
            return false;
        int64_t marked = store_run(
            store,
            "UPDATE events INDEXED BY events_by_run SET edition = -?1 "
            "WHERE run = ?2 AND ticks > ?3 AND ticks <= ?4 AND type = ?5 AND derived "
            "AND edition >= 0 AND id <= ?6 AND t_us >= ?7 AND t_us < ?8 AND "
            "coalesce(json_extract(fields, '$.source') IN (SELECT value FROM json_each(?9)), 1)",
            sql_integer(spec->edition->number), sql_integer(spec->run), sql_real(after),
            sql_real(last), sql_text(type), sql_integer(spec->edition->last_old_event),
            sql_integer(spec->span.from.us), sql_integer(spec->span.to.us), sql_json(sources));
        count(spec->tally->replaced, type, marked);
        if (!(marked ? store_commit_and_yield(store, error) : store_commit(store, error)))
            return false;
        after = last;
    }
}

bool results_replace(Results *results, const Analysis *analysis, Error *error) {
    json_t *sources = sources_of(analysis);
    const char *list = analysis->results;
    bool ok = true;
    for (char type[NAME_SIZE]; ok && text_list_next(&list, type, sizeof type);) {
        count(results->spec.tally->found, type, 0);
        count(results->spec.tally->replaced, type, 0);
        if (!text_equal(type, "beats"))
            ok = replace_events(results, type, sources, error);
        else if (!results->beats)
            ok = replace_beats(results, error);
    }
    json_decref(sources);
    return ok;
}

bool results_finish(Results *results, Error *error) {
    if (results->beats) {
        if (!carry_over_beats(results, (UtcSpan){results->spec.span.to, UTC_LATEST}, error))
            return false;
        track_end(results->beats);
    }
    return save(results, error);
}
