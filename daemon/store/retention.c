/* Goes boot by boot, since the clock of one may have been years out. */
#include "store/retention.h"

#include <float.h>
#include <math.h>

#include "store/expiry.h"
#include "store/timeline.h"

/* Around a recording, for the clock fit may yet move its samples a little. */
#define MARGIN_US (2 * US_PER_S)

/* Free pages that are about to be used again are not worth moving. */
enum { UNUSED_SHARE = 32, BLOCK_BYTES = 4096 };

#define IS_GROWING                                                                                 \
    "(NOT ended AND id >= coalesce((SELECT value FROM state WHERE key = 'first_live_run'), 0))"
#define LIVE_RUNS_OF_BOOT "FROM runs WHERE id > ?1 AND id <= ?2 AND import IS NULL "

typedef struct {
    int64_t id, after_run, last_run;
    bool trusted;
} SweptBoot;

/* One pass over the runs of a boot. */
typedef struct {
    const Pruning *pruning;
    UtcTime before;
    int64_t enough_bytes; /* it stops at this size; 0 for never */
    bool only_looking;
    UtcTime oldest; /* found by looking: the end of the first row that may go */
} Sweep;

static bool next_boot(Store *store, SweptBoot *boot) {
    Statement *row =
        store_first(store,
                    "SELECT id, after_run, coalesce((SELECT after_run FROM boots WHERE id > "
                    "b.id ORDER BY id), ?2), trusted FROM boots b WHERE id > ?1 ORDER BY id",
                    sql_integer(boot->id), sql_integer(INT64_MAX));
    if (row)
        *boot = (SweptBoot){row_integer(row, 0), row_integer(row, 1), row_integer(row, 2),
                            row_integer(row, 3)};
    row_done(row);
    return row != NULL;
}

/* The first stretch from `from` on that no recording covers. */
static UtcSpan unnamed_stretch(Store *store, UtcTime from) {
    for (;;) {
        Statement *row =
            store_first(store,
                        "SELECT from_us - ?2, coalesce(to_us + ?2, ?3) AS until FROM "
                        "recordings WHERE until > ?1 ORDER BY from_us LIMIT 1",
                        sql_integer(from.us), sql_integer(MARGIN_US), sql_integer(UTC_LATEST.us));
        if (!row)
            return (UtcSpan){from, UTC_LATEST};
        UtcSpan named = {{row_integer(row, 0)}, {row_integer(row, 1)}};
        row_done(row);
        if (named.from.us > from.us)
            return (UtcSpan){from, named.from};
        from = named.to;
    }
}

static bool find_row(Store *store, const Expiry *expiry, const Owner *owner, ExpiredSpan *expired) {
    Statement *row =
        store_first(store, expiry->first_row, sql_integer(owner->id), sql_real(expired->next),
                    sql_real(expired->to), sql_integer(owner->growing), sql_real(expired->from));
    /* A little early, since a double may not hold the ticks exactly. */
    if (row)
        expired->next = nextafter(row_real(row, 0), -INFINITY);
    row_done(row);
    return row != NULL;
}

static int64_t excess_bytes(const Sweep *sweep) {
    return sweep->enough_bytes ? store_used_bytes(sweep->pruning->store) - sweep->enough_bytes
                               : INT64_MAX;
}

static bool clear_stretch(const Sweep *sweep, const Expiry *expiry, const Owner *owner,
                          UtcSpan stretch, ExpiredSpan *expired, Error *error) {
    Store *store = sweep->pruning->store;
    for (int64_t excess;
         find_row(store, expiry, owner, expired) && (excess = excess_bytes(sweep)) > 0;) {
        expired->most_blocks =
            excess / BLOCK_BYTES < PRUNED_BLOCKS ? excess / BLOCK_BYTES + 1 : PRUNED_BLOCKS;
        if (!pruning_begin(sweep->pruning, error))
            return false;
        /* A recording may have been named since we looked. */
        UtcSpan now = unnamed_stretch(store, stretch.from);
        bool unnamed = now.from.us == stretch.from.us && now.to.us >= stretch.to.us;
        if (unnamed)
            expiry->remove(store, owner, expired);
        if (!store_commit_and_yield(store, error))
            return false;
        if (!unnamed)
            break;
    }
    return true;
}

/* `least` and `most` are in the run's ticks. */
static bool sweep_owner(Sweep *sweep, const Expiry *expiry, const Owner *owner, Timeline *timeline,
                        double least, double most, Error *error) {
    Store *store = sweep->pruning->store;
    UtcTime first = timeline_utc(timeline, least), last = timeline_utc(timeline, most);
    for (UtcSpan stretch = {.to = first}; !store_failed(store);) {
        stretch = unnamed_stretch(store, stretch.to);
        if (stretch.from.us > last.us || stretch.from.us >= sweep->before.us)
            break;
        stretch.to = stretch.to.us < sweep->before.us ? stretch.to : sweep->before;
        ExpiredSpan expired = {
            .from = stretch.from.us <= first.us
                        ? -DBL_MAX
                        : timeline_ticks(timeline, stretch.from, least, most) * owner->divisor,
            .to = stretch.to.us > last.us
                      ? floor(most * owner->divisor) + 2
                      : timeline_ticks(timeline, stretch.to, least, most) * owner->divisor};
        expired.next = expired.from;
        if (!sweep->only_looking) {
            if (!clear_stretch(sweep, expiry, owner, stretch, &expired, error))
                return false;
        } else if (find_row(store, expiry, owner, &expired)) {
            UtcTime end = timeline_utc(timeline, expired.next / owner->divisor);
            sweep->oldest = end.us < sweep->oldest.us ? end : sweep->oldest;
            break;
        }
    }
    return store_ok(store, error);
}

static bool sweep_run(Sweep *sweep, int64_t run, bool growing, Error *error) {
    Store *store = sweep->pruning->store;
    Timeline *timeline = timeline_open(store, run);
    bool ok = true;
    for (const Expiry *expiry = expiries; ok && expiry->next_owner; expiry++) {
        Owner owner = {0};
        for (Statement *row; ok && (row = store_first(store, expiry->next_owner, sql_integer(run),
                                                      sql_integer(owner.id)));) {
            owner = (Owner){row_integer(row, 0), fmax(row_real(row, 1), 1), growing};
            double least = row_real(row, 2) / owner.divisor,
                   most = row_real(row, 3) / owner.divisor;
            row_done(row);
            ok = sweep_owner(sweep, expiry, &owner, timeline, least, most, error);
        }
    }
    timeline_close(timeline);
    return ok;
}

static bool sweep_boot(Sweep *sweep, const SweptBoot *boot, Error *error) {
    const Pruning *pruning = sweep->pruning;
    int64_t run = boot->after_run;
    for (Statement *row;
         (row = store_first(pruning->store,
                            "SELECT id, " IS_GROWING " " LIVE_RUNS_OF_BOOT "ORDER BY id",
                            sql_integer(run), sql_integer(boot->last_run)));) {
        run = row_integer(row, 0);
        bool growing = row_integer(row, 1);
        row_done(row);
        if (!pruning_may_go_on(pruning, error) || !sweep_run(sweep, run, growing, error))
            return false;
    }
    return store_ok(pruning->store, error);
}

/* A run's knots serve all that is left of it, so they go only with the last. Children go first. */
static bool drop_empty_runs(const Pruning *pruning, const SweptBoot *boot, Error *error) {
    for (int64_t run = boot->last_run;
         (run = store_integer(
              pruning->store,
              "SELECT id " LIVE_RUNS_OF_BOOT "AND NOT " IS_GROWING
              " AND NOT EXISTS (SELECT 1 FROM tracks t WHERE run = runs.id AND (samples > 0 OR "
              "EXISTS (SELECT 1 FROM open_blocks WHERE track = t.id))) "
              "AND NOT EXISTS (SELECT 1 FROM events WHERE run = runs.id) "
              "AND NOT EXISTS (SELECT 1 FROM observations WHERE run = runs.id) "
              "AND NOT EXISTS (SELECT 1 FROM video_anchors WHERE run = runs.id) "
              "AND NOT EXISTS (SELECT 1 FROM runs child WHERE child.parent = runs.id) "
              "ORDER BY id DESC",
              sql_integer(boot->after_run), sql_integer(run)));)
        if (!pruning_delete(pruning,
                            "DELETE FROM knots WHERE run = ?1 AND ticks IN (SELECT ticks FROM "
                            "knots WHERE run = ?1 LIMIT ?2)",
                            run, PRUNED_ROWS, error) ||
            !pruning_delete(pruning, "DELETE FROM runs WHERE id = ?1 AND ?2", run, PRUNED_ROWS,
                            error))
            return false;
    return store_ok(pruning->store, error);
}

static bool give_back(const Pruning *pruning, Error *error) {
    return pruning_give_back(pruning, store_used_bytes(pruning->store) / UNUSED_SHARE, error);
}

/* Of a boot that never knew the time, we know only that it came before the next that did. */
static bool ended_before(Store *store, const SweptBoot *boot, UtcTime time) {
    return store_integer(store,
                         "SELECT utc_us < ? FROM wall_readings WHERE boot > ? AND synced ORDER BY "
                         "boot, mono_ns",
                         sql_integer(time.us), sql_integer(boot->id));
}

bool retention_by_age(const Pruning *pruning, UtcTime oldest_kept, Error *error) {
    for (SweptBoot boot = {0}; next_boot(pruning->store, &boot);) {
        if (!boot.trusted && !ended_before(pruning->store, &boot, oldest_kept))
            continue;
        Sweep sweep = {.pruning = pruning, .before = boot.trusted ? oldest_kept : UTC_LATEST};
        if (!sweep_boot(&sweep, &boot, error) || !drop_empty_runs(pruning, &boot, error))
            return false;
    }
    return give_back(pruning, error);
}

/* In slices of time that double, so that all devices lose the same stretch. */
static bool shrink_boot(const Pruning *pruning, const SweptBoot *boot, int64_t enough_bytes,
                        Error *error) {
    Sweep sweep = {.pruning = pruning, .enough_bytes = enough_bytes};
    for (int64_t slice_us = US_PER_S; slice_us < UTC_LATEST.us && excess_bytes(&sweep) > 0;
         slice_us *= 2) {
        Sweep look = {
            .pruning = pruning, .before = UTC_LATEST, .only_looking = true, .oldest = UTC_LATEST};
        if (!sweep_boot(&look, boot, error))
            return false;
        if (look.oldest.us == UTC_LATEST.us)
            break;
        sweep.before.us = look.oldest.us + slice_us;
        if (!sweep_boot(&sweep, boot, error))
            return false;
    }
    return drop_empty_runs(pruning, boot, error);
}

bool retention_by_size(const Pruning *pruning, int64_t most_bytes, Error *error) {
    Store *store = pruning->store;
    if (store_used_bytes(store) <= most_bytes)
        return store_ok(store, error);
    int64_t enough_bytes = most_bytes / 10 * 9;
    for (SweptBoot boot = {0}; store_used_bytes(store) > enough_bytes && next_boot(store, &boot);)
        if (!shrink_boot(pruning, &boot, enough_bytes, error))
            return false;
    return give_back(pruning, error) && (store_used_bytes(store) <= most_bytes ||
                                         FAIL(error, ERROR_TOO_LARGE,
                                              "named recordings, imports and unsent events alone "
                                              "exceed max_size_mb, so no other data is kept"));
}
