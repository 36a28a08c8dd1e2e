#include "store/expiry.h"

#include "store/events.h"
#include "store/pruning.h"

void track_mend(Store *store, int64_t track, int64_t hole, int64_t samples) {
    Statement *row = store_first(
        store,
        "SELECT (SELECT max(last_ticks) FROM blocks WHERE track = ?1 AND last_ticks < ?2), "
        "coalesce((SELECT first_ticks FROM blocks WHERE track = ?1 AND last_ticks >= ?2 ORDER BY "
        "last_ticks, first_sample LIMIT 1), (SELECT first_ticks FROM open_blocks WHERE track = "
        "?1))",
        sql_integer(track), sql_integer(hole));
    if (!row)
        return;
    bool inside = !row_is_null(row, 0) && !row_is_null(row, 1);
    int64_t before = row_is_null(row, 0) ? INT64_MIN : row_integer(row, 0),
            after = row_is_null(row, 1) ? INT64_MAX : row_integer(row, 1);
    row_done(row);
    store_run(store, "DELETE FROM gaps WHERE track = ? AND to_ticks > ? AND to_ticks <= ?",
              sql_integer(track), sql_integer(before), sql_integer(after));
    if (inside)
        store_run(store, "INSERT INTO gaps VALUES (?, ?, ?, NULL, 'deleted')", sql_integer(track),
                  sql_integer(before), sql_integer(after));
    store_run(store,
              "UPDATE tracks SET samples = samples - ?2, first_ticks = (SELECT first_ticks FROM "
              "blocks WHERE track = ?1 ORDER BY last_ticks, first_sample LIMIT 1), last_ticks = "
              "(SELECT max(last_ticks) FROM blocks WHERE track = ?1) WHERE id = ?1",
              sql_integer(track), sql_integer(samples));
}

/* A growing track keeps its newest block, so that the hole before it stays marked. */
#define BLOCKS_THAT_MAY_GO                                                                         \
    "FROM blocks WHERE track = ?1 AND last_ticks >= ?2 AND last_ticks < ?3 AND (NOT ?4 OR EXISTS " \
    "(SELECT 1 FROM open_blocks WHERE track = ?1) OR last_ticks < (SELECT max(last_ticks) FROM "   \
    "blocks WHERE track = ?1)) AND first_ticks >= ?5 ORDER BY last_ticks, first_sample LIMIT "

static void remove_blocks(Store *store, const Owner *track, const ExpiredSpan *expired) {
    Statement *row = store_query(
        store,
        "DELETE FROM blocks WHERE (track, last_ticks, first_sample) IN (SELECT track, last_ticks, "
        "first_sample " BLOCKS_THAT_MAY_GO "?6) RETURNING samples, last_ticks",
        sql_integer(track->id), sql_real(expired->next), sql_real(expired->to),
        sql_integer(track->growing), sql_real(expired->from), sql_integer(expired->most_blocks));
    int64_t samples = 0, hole = 0;
    while (store_next(store, row)) {
        samples += row_integer(row, 0);
        hole = row_integer(row, 1);
    }
    if (samples > 0)
        track_mend(store, track->id, hole, samples);
}

#define IN_STRETCH "run = ?1 AND ticks >= ?2 AND ticks < ?3"

static void remove_some(Store *store, const char *sql, const Owner *run,
                        const ExpiredSpan *expired) {
    store_run(store, sql, sql_integer(run->id), sql_real(expired->next), sql_real(expired->to),
              sql_integer(PRUNED_ROWS));
}

static void remove_events(Store *store, const Owner *run, const ExpiredSpan *expired) {
    remove_some(store,
                "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE " IN_STRETCH
                " AND " IS_SENT " ORDER BY ticks LIMIT ?4)",
                run, expired);
}

static void remove_observations(Store *store, const Owner *run, const ExpiredSpan *expired) {
    remove_some(store,
                "DELETE FROM observations WHERE (run, ticks, sent) IN (SELECT run, ticks, sent "
                "FROM observations WHERE " IN_STRETCH " ORDER BY ticks LIMIT ?4)",
                run, expired);
}

#define RUN_AS_OWNER(table)                                                                        \
    "SELECT ?1, 1, ticks, (SELECT max(ticks) FROM " table " WHERE run = ?1) FROM " table           \
    " WHERE run = ?1 AND ?2 = 0 ORDER BY ticks"

const Expiry expiries[] = {
    {"SELECT id, divisor, first_ticks, last_ticks FROM tracks WHERE run = ?1 AND id > ?2 AND "
     "samples > 0 ORDER BY id",
     "SELECT last_ticks " BLOCKS_THAT_MAY_GO "1", NULL, remove_blocks},
    {RUN_AS_OWNER("events"),
     "SELECT ticks FROM events WHERE " IN_STRETCH " AND +ticks >= ?5 AND " IS_SENT
     " ORDER BY ticks",
     "SELECT ticks FROM events WHERE " IN_STRETCH " AND +ticks >= ?5 ORDER BY ticks",
     remove_events},
    {RUN_AS_OWNER("observations"),
     "SELECT ticks FROM observations WHERE " IN_STRETCH " AND +ticks >= ?5 ORDER BY ticks", NULL,
     remove_observations},
    {0},
};
