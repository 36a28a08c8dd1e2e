#include "store/erasure.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "store/sql.h"
#include "store/timeline.h"
#include "store/track_erasure.h"
#include "store/worn.h"

#define LATE_ARRIVALS_US (86400 * US_PER_S)

static bool take_device_away(Store *store, int64_t device, int64_t wearer) {
    bool wearing = wearer_now(store, device).id == wearer;
    Turns turns = turns_of(store, SPANS_OF_DEVICE(device), (UtcSpan){utc_now(), UTC_LATEST});
    for (size_t i = 0; i < turns.count; i++) {
        if (i == 0 && wearing)
            wearer_assign_from_now(store, device, NULL, turns.items[0].span.to);
        else if (turns.items[i].wearer == wearer)
            wearer_assign(store, device, NULL, turns.items[i].span);
    }
    free(turns.items);
    return wearing && store_integer(store,
                                    "SELECT 1 FROM tracks t CROSS JOIN runs r ON r.id = t.run "
                                    "WHERE t.growing AND r.device = ?",
                                    sql_integer(device));
}

bool wearer_delete_name(Store *store, int64_t wearer, const char *name) {
    bool is_recorded = false;
    for (int64_t device = 0;
         (device = store_integer(
              store, "SELECT min(device) FROM wearer_spans WHERE wearer = ? AND device > ?",
              sql_integer(wearer), sql_integer(device)));)
        is_recorded |= take_device_away(store, device, wearer);
    wearer_forget_setting(store, name);
    store_run(store, "UPDATE wearers SET name = NULL, deleted_us = ? WHERE id = ?",
              sql_integer(utc_now().us), sql_integer(wearer));
    return is_recorded;
}

/* One pass over one wearer's devices. No query stays open across its transactions. */
typedef struct {
    const Pruning *pruning;
    int64_t wearer;
    enum { ALL_RUNS, LIVE_RUNS, RUNS_OF_IMPORT } which;
    int64_t import;
    Erased *erased;
} Erasure;

static Turns turns_to_erase(const Erasure *erasure, int64_t run, UtcTime first, UtcTime last) {
    Store *store = erasure->pruning->store;
    SpanScope scope = scope_of_run(store, run);
    if (erasure->which != ALL_RUNS && scope.import != erasure->import)
        return (Turns){0};
    Turns turns = turns_of(store, scope, (UtcSpan){first, {last.us + 1}});
    size_t kept = 0;
    for (size_t i = 0; i < turns.count; i++)
        if (turns.items[i].wearer == erasure->wearer)
            turns.items[kept++] = turns.items[i];
    turns.count = kept;
    return turns;
}

static bool erase_stream(const Erasure *erasure, const char *device, const char *name,
                         Error *error) {
    StreamInfo *stream = stream_open(erasure->pruning->store, device, name, error);
    if (!stream)
        return error->kind == ERROR_NOT_FOUND;
    bool ok = true;
    for (size_t i = 0; ok && i < stream->track_count; i++) {
        const TrackInfo *track = &stream->tracks[i];
        Turns turns = turns_to_erase(erasure, track->run, track->first, track->last);
        for (size_t j = 0; ok && j < turns.count; j++)
            ok = track_erase(erasure->pruning, track, turns.items[j].span,
                             &erasure->erased->samples, error);
        free(turns.items);
    }
    stream_close(stream);
    return ok;
}

static bool erase_samples(const Erasure *erasure, int64_t device, Error *error) {
    Store *store = erasure->pruning->store;
    int64_t stream = 0;
    for (Statement *row;
         (row = store_first(store,
                            "SELECT s.id, d.name, s.name FROM streams s JOIN devices d ON d.id = "
                            "s.device WHERE d.id = ? AND s.id > ? ORDER BY s.id",
                            sql_integer(device), sql_integer(stream)));) {
        char device_name[NAME_SIZE], name[NAME_SIZE];
        stream = row_integer(row, 0);
        text_copy(device_name, sizeof device_name, row_text(row, 1));
        text_copy(name, sizeof name, row_text(row, 2));
        row_done(row);
        if (!erase_stream(erasure, device_name, name, error))
            return false;
    }
    return store_ok(store, error);
}

static bool erase_event_ticks(const Erasure *erasure, int64_t run, double from, double to,
                              Error *error) {
    Store *store = erasure->pruning->store;
    while (store_integer(store, "SELECT 1 FROM events WHERE run = ? AND ticks >= ? AND ticks < ?",
                         sql_integer(run), sql_real(from), sql_real(to))) {
        if (!pruning_begin(erasure->pruning, error))
            return false;
        erasure->erased->events += store_run(
            store,
            "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE run = ? AND ticks >= ? AND "
            "ticks < ? LIMIT ?)",
            sql_integer(run), sql_real(from), sql_real(to), sql_integer(PRUNED_ROWS));
        if (!store_commit_and_yield(store, error))
            return false;
    }
    return true;
}

/* By their ticks, since their times may have yet to follow a step of the clock. */
static bool erase_events_of_run(const Erasure *erasure, int64_t run, double least, double most,
                                Error *error) {
    Timeline *timeline = timeline_open(erasure->pruning->store, run);
    UtcTime first = timeline_utc(timeline, least), last = timeline_utc(timeline, most);
    Turns turns = turns_to_erase(erasure, run, first, last);
    bool ok = true;
    for (size_t i = 0; ok && i < turns.count; i++) {
        UtcSpan span = turns.items[i].span;
        ok =
            erase_event_ticks(erasure, run, timeline_ticks(timeline, span.from, least, most),
                              span.to.us > last.us ? nextafter(most, DBL_MAX)
                                                   : timeline_ticks(timeline, span.to, least, most),
                              error);
    }
    free(turns.items);
    timeline_close(timeline);
    return ok;
}

static bool erase_events(const Erasure *erasure, int64_t device, Error *error) {
    Store *store = erasure->pruning->store;
    int64_t run = 0;
    for (Statement *row;
         (row = store_first(store,
                            "SELECT id, (SELECT min(ticks) FROM events WHERE run = r.id) AS least, "
                            "(SELECT max(ticks) FROM events WHERE run = r.id) FROM visible_runs r "
                            "WHERE device = ? AND id > ? AND least NOT NULL ORDER BY id",
                            sql_integer(device), sql_integer(run)));) {
        run = row_integer(row, 0);
        double least = row_real(row, 1), most = row_real(row, 2);
        row_done(row);
        if (!erase_events_of_run(erasure, run, least, most, error))
            return false;
    }
    return store_ok(store, error);
}

/* The file's name may well be the wearer's. The import itself stays, so that the card is known if
 * it comes again, and its rows are not given to its next wearer. */
static bool unname_emptied_imports(const Erasure *erasure, int64_t device, Error *error) {
    Store *store = erasure->pruning->store;
    if (!pruning_begin(erasure->pruning, error))
        return false;
    erasure->erased->imports += store_run(
        store,
        "UPDATE imports SET name = '(deleted)' WHERE device = ? AND done AND name != '(deleted)' AND NOT EXISTS (SELECT 1 FROM runs r WHERE "
        "import = imports.id AND (EXISTS (SELECT 1 FROM events WHERE run = r.id) OR EXISTS (SELECT 1 "
        "FROM tracks WHERE run = r.id AND samples > 0)))",
        sql_integer(device));
    return store_commit_and_yield(store, error);
}

static bool erase(const Erasure *erasure, Error *error) {
    Store *store = erasure->pruning->store;
    for (int64_t device = 0;
         (device = store_integer(
              store, "SELECT min(device) FROM wearer_spans WHERE wearer = ? AND device > ?",
              sql_integer(erasure->wearer), sql_integer(device)));)
        if (!erase_events(erasure, device, error) || !erase_samples(erasure, device, error) ||
            (erasure->which == ALL_RUNS && !unname_emptied_imports(erasure, device, error)))
            return false;
    return store_ok(store, error);
}

/* A free page or the log would still hold what was deleted. */
static bool wipe_file(const Pruning *pruning, Error *error) {
    return pruning_give_back(pruning, 0, error) && store_checkpoint(pruning->store, error);
}

static bool erase_late_arrivals(Erasure erasure, Error *error) {
    Erased before = *erasure.erased;
    return erase(&erasure, error) && ((erasure.erased->samples == before.samples &&
                                       erasure.erased->events == before.events) ||
                                      wipe_file(erasure.pruning, error));
}

static bool erase_for_good(Erasure erasure, Error *error) {
    Store *store = erasure.pruning->store;
    if (!erase(&erasure, error) || !wipe_file(erasure.pruning, error) ||
        !pruning_begin(erasure.pruning, error))
        return false;
    store_run(store, "UPDATE wearers SET erased = 1 WHERE id = ?", sql_integer(erasure.wearer));
    return store_commit(store, error);
}

bool wearers_finish_deleting(const Pruning *pruning, Erased *erased, Error *error) {
    Erasure erasure = {.pruning = pruning, .erased = erased};
    for (Statement *row;
         (row = store_first(pruning->store,
                            "SELECT id, erased FROM wearers WHERE id > ? AND name IS NULL AND "
                            "(NOT erased OR deleted_us > ?) ORDER BY id",
                            sql_integer(erasure.wearer),
                            sql_integer(utc_now().us - LATE_ARRIVALS_US)));) {
        erasure.wearer = row_integer(row, 0);
        erasure.which = row_integer(row, 1) ? LIVE_RUNS : ALL_RUNS;
        row_done(row);
        if (!(erasure.which == ALL_RUNS ? erase_for_good : erase_late_arrivals)(erasure, error))
            return false;
    }
    return store_ok(pruning->store, error);
}

bool import_drop_deleted(const Pruning *pruning, int64_t import, Erased *erased, Error *error) {
    Erasure erasure = {
        .pruning = pruning, .which = RUNS_OF_IMPORT, .import = import, .erased = erased};
    while (
        (erasure.wearer = store_integer(
             pruning->store,
             "SELECT min(w.id) FROM wearers w JOIN wearer_spans s ON s.wearer = w.id WHERE "
             "w.id > ? AND name IS NULL AND s.device = (SELECT device FROM imports WHERE id = ?)",
             sql_integer(erasure.wearer), sql_integer(import))))
        if (!erase_late_arrivals(erasure, error))
            return false;
    return store_ok(pruning->store, error);
}
