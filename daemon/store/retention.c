/* Goes boot by boot, since the clock of one may have been years out. */
#include "store/retention.h"

#include <float.h>
#include <math.h>

#include "base/buffer.h"
#include "base/log.h"
#include "store/expiry.h"
#include "store/timeline.h"

/* Around a recording, for the clock fit may yet move its samples a little. */
#define MARGIN_US (2 * US_PER_S)

/* Free pages that are about to be used again are not worth moving. */
enum { UNUSED_SHARE = 32, BLOCK_BYTES = 4096, DATED_AT_ONCE = 200 };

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
    bool ahead;     /* looks as if all events had been sent */
    UtcTime oldest; /* found by looking: the end of the first row that may go */
    UtcTime last;   /* the end of the last row that it met */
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

static bool find_row(const Sweep *sweep, const Expiry *expiry, const Owner *owner,
                     ExpiredSpan *expired) {
    const char *sql = sweep->ahead && expiry->first_row_once_sent ? expiry->first_row_once_sent
                                                                  : expiry->first_row;
    Statement *row =
        store_first(sweep->pruning->store, sql, sql_integer(owner->id), sql_real(expired->next),
                    sql_real(expired->to), sql_integer(owner->growing), sql_real(expired->from));
    /* A little early, since a double may not hold the ticks exactly. */
    if (row)
        expired->next = nextafter(row_real(row, 0), -INFINITY);
    row_done(row);
    return row != NULL;
}

static int64_t excess_bytes(const Sweep *sweep) {
    return sweep->enough_bytes ? store_visible_bytes(sweep->pruning->store) - sweep->enough_bytes
                               : INT64_MAX;
}

static bool clear_stretch(const Sweep *sweep, const Expiry *expiry, const Owner *owner,
                          UtcSpan stretch, ExpiredSpan *expired, Error *error) {
    Store *store = sweep->pruning->store;
    for (int64_t excess;
         find_row(sweep, expiry, owner, expired) && (excess = excess_bytes(sweep)) > 0;) {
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
    sweep->last = last.us > sweep->last.us ? last : sweep->last;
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
        } else if (find_row(sweep, expiry, owner, &expired)) {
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

#define IS_EMPTY                                                                                   \
    "NOT " IS_GROWING                                                                              \
    " AND NOT EXISTS (SELECT 1 FROM tracks t WHERE run = runs.id AND (samples > 0 OR "             \
    "EXISTS (SELECT 1 FROM open_blocks WHERE track = t.id))) "                                     \
    "AND NOT EXISTS (SELECT 1 FROM events WHERE run = runs.id) "                                   \
    "AND NOT EXISTS (SELECT 1 FROM observations WHERE run = runs.id) "                             \
    "AND NOT EXISTS (SELECT 1 FROM video_anchors WHERE run = runs.id) "                            \
    "AND NOT EXISTS (SELECT 1 FROM runs child WHERE child.parent = runs.id) "

/* A run's knots serve all that is left of it, so they go only with the last. Its parent may then be
 * empty too. */
static bool drop_if_empty(const Pruning *pruning, int64_t run, Error *error) {
    for (Statement *row;
         (row = store_first(pruning->store, "SELECT parent FROM runs WHERE id = ? AND " IS_EMPTY,
                            sql_integer(run)));) {
        int64_t parent = row_integer(row, 0);
        row_done(row);
        if (!pruning_delete(pruning,
                            "DELETE FROM knots WHERE run = ?1 AND ticks IN (SELECT ticks FROM "
                            "knots WHERE run = ?1 LIMIT ?2)",
                            run, PRUNED_ROWS, error) ||
            !pruning_delete(pruning, "DELETE FROM runs WHERE id = ?1 AND ?2", run, PRUNED_ROWS,
                            error))
            return false;
        run = parent;
    }
    return store_ok(pruning->store, error);
}

static bool drop_empty_runs(const Pruning *pruning, const SweptBoot *boot, Error *error) {
    for (int64_t run = boot->last_run;
         (run = store_integer(pruning->store,
                              "SELECT id " LIVE_RUNS_OF_BOOT "AND " IS_EMPTY "ORDER BY id DESC",
                              sql_integer(boot->after_run), sql_integer(run)));)
        if (!drop_if_empty(pruning, run, error))
            return false;
    return store_ok(pruning->store, error);
}

static bool give_back(const Pruning *pruning, Error *error) {
    return pruning_give_back(pruning, store_used_bytes(pruning->store) / UNUSED_SHARE, error);
}

/* A live run that may hold something old enough to go. */
typedef struct {
    int64_t id;
    bool growing, trusted;
    /* Of a boot that never knew the time, we know only that it came before the next that did. */
    bool has_end;
    UtcTime end;
} DueRun;

static Buffer due_runs(Store *store, UtcTime oldest_kept) {
    Buffer runs = {0};
    Statement *row = store_query(
        store,
        "SELECT id, growing, (SELECT trusted FROM boots WHERE id = of_boot), (SELECT utc_us FROM wall_readings "
        "WHERE boot > of_boot AND synced ORDER BY boot, mono_ns) FROM (SELECT id, " IS_GROWING
        " AS growing, "
        "(SELECT max(id) FROM boots WHERE after_run < runs.id) AS of_boot FROM runs WHERE id IN ("
        "SELECT id FROM runs WHERE import IS NULL AND expiry_us IS NULL UNION ALL "
        "SELECT id FROM runs WHERE import IS NULL AND expiry_us < ?)) ORDER BY id",
        sql_integer(oldest_kept.us));
    while (store_next(store, row))
        buffer_add(&runs,
                   &(DueRun){row_integer(row, 0),
                             row_integer(row, 1),
                             row_integer(row, 2),
                             !row_is_null(row, 3),
                             {row_integer(row, 3)}},
                   sizeof(DueRun));
    return runs;
}

static bool expire_run(const Pruning *pruning, const DueRun *run, UtcTime oldest_kept,
                       Error *error) {
    if (!run->trusted && !(run->has_end && run->end.us < oldest_kept.us))
        return true;
    Sweep sweep = {.pruning = pruning, .before = run->trusted ? oldest_kept : UTC_LATEST};
    return pruning_may_go_on(pruning, error) && sweep_run(&sweep, run->id, run->growing, error) &&
           drop_if_empty(pruning, run->id, error);
}

/* Notes when the run will next have something to delete, so that rounds until then pass it by. */
static bool date_run(const Pruning *pruning, const DueRun *run, Error *error) {
    Sweep look = {.pruning = pruning,
                  .before = UTC_LATEST,
                  .only_looking = true,
                  .ahead = true,
                  .oldest = UTC_LATEST,
                  .last = UTC_EARLIEST};
    if (run->growing || (!run->trusted && !run->has_end))
        return true;
    if (!sweep_run(&look, run->id, false, error))
        return false;
    bool spared = look.oldest.us == UTC_LATEST.us;
    int64_t expiry_us = run->trusted || spared ? look.oldest.us - MARGIN_US : run->end.us;
    store_run(pruning->store,
              "UPDATE runs SET expiry_us = ?1, last_us = ?2 WHERE id = ?3 AND expiry_us IS NOT ?1",
              sql_integer(expiry_us), sql_integer(look.last.us), sql_integer(run->id));
    return true;
}

static bool date_runs(const Pruning *pruning, const DueRun *runs, size_t count, Error *error) {
    for (size_t done = 0; done < count;) {
        if (!pruning_begin(pruning, error))
            return false;
        bool ok = true;
        for (size_t end = done + DATED_AT_ONCE; ok && done < end && done < count; done++)
            ok = date_run(pruning, &runs[done], error);
        if (!(ok && done < count ? store_commit_and_yield(pruning->store, error)
                                 : store_end(pruning->store, ok, error)))
            return false;
    }
    return true;
}

bool retention_by_age(const Pruning *pruning, UtcTime oldest_kept, Error *error) {
    Buffer due = due_runs(pruning->store, oldest_kept);
    const DueRun *runs = (const void *)due.data;
    size_t count = due.size / sizeof *runs;
    bool ok = store_ok(pruning->store, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = expire_run(pruning, &runs[i], oldest_kept, error);
    ok = ok && date_runs(pruning, runs, count, error);
    buffer_free(&due);
    return ok && give_back(pruning, error);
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
    /* What nobody can see goes first, or if it cannot go yet, is not counted. */
    if (!devices_finish_deleting(pruning, error) || !imports_finish_deleting(pruning, error))
        return false;
    int64_t before = store_visible_bytes(store), enough_bytes = most_bytes / 10 * 9;
    for (SweptBoot boot = {0}; before > most_bytes && store_visible_bytes(store) > enough_bytes &&
                               next_boot(store, &boot);)
        if (!shrink_boot(pruning, &boot, enough_bytes, error))
            return false;
    int64_t after = store_visible_bytes(store);
    if (before > most_bytes && after < before && !store_failed(store))
        log_info(
            "retention: max_size_mb was passed, so the oldest %.1f MB of live data were deleted",
            (double)(before - after) / 1e6);
    return give_back(pruning, error) &&
           (after <= most_bytes || FAIL(error, ERROR_TOO_LARGE,
                                        "named recordings, imports and unsent events alone "
                                        "exceed max_size_mb, so no other data is kept"));
}
