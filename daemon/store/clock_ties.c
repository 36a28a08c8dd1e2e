#include "store/clock_ties.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/events.h"
#include "store/sql.h"

/* A move rewrites the times of all the import's events, so a refit alone is seldom worth one. */
enum { LEAST_MOVE_US = 100 };
/* Ties form no circle, unless the database was edited. */
enum { LONGEST_CHAIN = 32 };

/* Time `from` becomes `to`, and what lies around it is stretched by `rate`. */
typedef struct {
    UtcTime from, to;
    double rate;
} ClockMove;

static void move_run(Store *store, int64_t run, ClockMove move) {
    store_run(store,
              "UPDATE knots SET ns = ns + (?2 - ?1) * 1000 + "
              "CAST(round((ns - ?1 * 1e3) * (?3 - 1)) AS INTEGER), "
              "ns_per_tick = ns_per_tick * ?3 WHERE run = ?4",
              sql_integer(move.from.us), sql_integer(move.to.us), sql_real(move.rate),
              sql_integer(run));
    store_run(store, "UPDATE runs SET ns_per_tick = ns_per_tick * ? WHERE id = ?",
              sql_real(move.rate), sql_integer(run));
    store_run(store,
              "UPDATE events SET fields = json_replace(fields, "
              "'$.taps_us[1]', CAST(round(json_extract(fields, '$.taps_us[1]') * ?1) AS INTEGER), "
              "'$.taps_us[2]', CAST(round(json_extract(fields, '$.taps_us[2]') * ?1) AS INTEGER)) "
              "WHERE run = ?2 AND type = 'tap'",
              sql_real(move.rate), sql_integer(run));
    store_run(store,
              "UPDATE clock_ties SET to_after_us = CAST(round(to_after_us * ?) AS INTEGER) "
              "WHERE to_run = ?",
              sql_real(move.rate), sql_integer(run));
    events_retime(store, run, -INFINITY);
}

static void move_span(json_t *span, ClockMove move) {
    static const char *const ends[] = {"from_us", "to_us"};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        json_t *end = json_object_get(span, ends[i]);
        double since = (double)subtract_bounded(json_integer_value(end), move.from.us);
        json_integer_set(end, add_bounded(move.to.us, round_bounded(since * move.rate)));
    }
}

/* Its fingerprint keeps the file's own times, so that the file is still known if it comes again. */
static void move_import(Store *store, int64_t import, ClockMove move) {
    Statement *row = store_query(store, "SELECT id FROM runs WHERE import = ? AND parent IS NULL",
                                 sql_integer(import));
    while (store_next(store, row))
        move_run(store, row_integer(row, 0), move);
    store_run(store,
              "UPDATE clock_ties SET after_us = CAST(round(after_us * ?) AS INTEGER) "
              "WHERE import = ?",
              sql_real(move.rate), sql_integer(import));
    row = store_first(store, "SELECT details FROM imports WHERE id = ?", sql_integer(import));
    if (!row)
        return;
    json_t *details = row_json(row, 0), *streams = json_object_get(details, "streams");
    row_done(row);
    move_span(details, move);
    for (size_t i = 0; i < json_array_size(streams); i++)
        move_span(json_array_get(streams, i), move);
    store_run(store, "UPDATE imports SET details = ? WHERE id = ?", sql_json(details),
              sql_integer(import));
    json_decref(details);
}

static ClockPoint point_at(Statement *row, int column) {
    return (ClockPoint){.run = row_integer(row, column),
                        .ticks = row_real(row, column + 1),
                        .after_us = row_integer(row, column + 2)};
}

/* False if its ties hold to within `least_us`. */
static bool find_move(Store *store, int64_t import, int64_t least_us, ClockMove *move) {
    Statement *row = store_query(store,
                                 "SELECT run, ticks, after_us, to_run, to_ticks, to_after_us, "
                                 "to_us, rowid FROM clock_ties WHERE import = ? LIMIT 2",
                                 sql_integer(import));
    bool apart = false;
    for (bool first = true; store_next(store, row); first = false) {
        ClockPoint own = point_at(row, 0), reference = point_at(row, 3);
        reference.utc.us = row_integer(row, 6);
        UtcTime from = clock_point_utc(store, &own), to = clock_point_utc(store, &reference);
        apart |= llabs(subtract_bounded(to.us, from.us)) >= least_us;
        if (to.us != reference.utc.us && apart)
            store_run(store, "UPDATE clock_ties SET to_us = ? WHERE rowid = ?", sql_integer(to.us),
                      sql_integer(row_integer(row, 7)));
        if (first) {
            *move = (ClockMove){from, to, 1};
            continue;
        }
        double rate = (double)subtract_bounded(to.us, move->to.us) /
                      (double)subtract_bounded(from.us, move->from.us);
        move->rate = isfinite(rate) && rate > 0 ? rate : 1;
    }
    return apart;
}

static void follow_all(Store *store, Statement *imports, int depth);

// NOLINTNEXTLINE(misc-no-recursion)
static void follow(Store *store, int64_t import, int64_t least_us, int depth) {
    ClockMove move;
    if (depth > LONGEST_CHAIN || !find_move(store, import, least_us, &move))
        return;
    move_import(store, import, move);
    follow_all(store,
               store_query(store,
                           "SELECT DISTINCT t.import FROM runs r JOIN clock_ties t ON t.to_run = "
                           "r.id WHERE r.import = ?",
                           sql_integer(import)),
               depth + 1);
}

/* The query is read to its end first, since following runs it again. */
// NOLINTNEXTLINE(misc-no-recursion)
static void follow_all(Store *store, Statement *imports, int depth) {
    int64_t *ids = NULL;
    size_t count = 0, capacity = 0;
    while (store_next(store, imports)) {
        ids = grow(ids, &capacity, count + 1, sizeof *ids);
        ids[count++] = row_integer(imports, 0);
    }
    for (size_t i = 0; i < count; i++)
        follow(store, ids[i], LEAST_MOVE_US, depth);
    free(ids);
}

/* A reference that follows the import itself stays where it is now: the newest tie counts. */
static void break_circle(Store *store, int64_t import) {
    store_run(store,
              "WITH RECURSIVE above (import) AS (SELECT ?1 UNION SELECT r.import FROM above a "
              "JOIN clock_ties t ON t.import = a.import JOIN runs r ON r.id = t.to_run) "
              "DELETE FROM clock_ties WHERE import IN (SELECT import FROM clock_ties WHERE "
              "import IN above AND to_run IN (SELECT id FROM runs WHERE import = ?1))",
              sql_integer(import));
}

void clock_ties_replace(Store *store, int64_t import, const ClockTie *ties, size_t count) {
    assert(count == 1 || count == 2);
    store_run(store, "DELETE FROM clock_ties WHERE import = ?", sql_integer(import));
    for (const ClockTie *tie = ties; tie < ties + count; tie++)
        store_run(store, "INSERT INTO clock_ties VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                  sql_integer(import), sql_integer(tie->own.run), sql_real(tie->own.ticks),
                  sql_integer(tie->own.after_us), sql_id(tie->reference.run),
                  sql_real(tie->reference.ticks), sql_integer(tie->reference.after_us),
                  sql_integer(tie->reference.utc.us), sql_id(tie->video),
                  tie->video ? sql_integer(tie->video_time.ns) : sql_null());
    break_circle(store, import);
    follow(store, import, 0, 0);
}

void clock_ties_follow_boot(Store *store, int64_t boot) {
    follow_all(store,
               store_query(store,
                           "SELECT DISTINCT t.import FROM clock_ties t CROSS JOIN runs r ON r.id = "
                           "t.to_run LEFT JOIN runs p ON p.id = r.parent WHERE t.to_run > (SELECT "
                           "after_run FROM boots WHERE id = ?1) AND coalesce(r.boot, p.boot) = ?1",
                           sql_integer(boot)),
               0);
}

void clock_ties_follow_video(Store *store, int64_t video,
                             ClockPoint (*locate)(void *context, VideoTime time), void *context) {
    Statement *row =
        store_query(store, "SELECT rowid, video_ns, import FROM clock_ties WHERE video = ?",
                    sql_integer(video));
    while (store_next(store, row)) {
        ClockPoint point = locate(context, (VideoTime){row_integer(row, 1)});
        store_run(store,
                  "UPDATE clock_ties SET to_run = ?, to_ticks = ?, to_after_us = ?, to_us = ? "
                  "WHERE rowid = ?",
                  sql_id(point.run), sql_real(point.ticks), sql_integer(point.after_us),
                  sql_integer(point.utc.us), sql_integer(row_integer(row, 0)));
        break_circle(store, row_integer(row, 2));
    }
    follow_all(store,
               store_query(store, "SELECT DISTINCT import FROM clock_ties WHERE video = ?",
                           sql_integer(video)),
               0);
}
