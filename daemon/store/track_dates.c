#include "store/track_dates.h"

#include "base/numbers.h"
#include "store/sql.h"
#include "store/timeline.h"

enum { DATED_AT_ONCE = 1000 };

static UtcSpan span_of(Store *store, Statement *row) {
    if (row_is_null(row, 2))
        return (UtcSpan){UTC_EARLIEST, UTC_EARLIEST};
    Timeline *timeline = timeline_open(store, row_integer(row, 1));
    UtcSpan span = {timeline_utc(timeline, row_real(row, 2)),
                    timeline_utc(timeline, row_real(row, 3))};
    timeline_close(timeline);
    return span;
}

bool tracks_date_some(Store *store) {
    for (int dated = 0; dated < DATED_AT_ONCE; dated++) {
        Statement *row = store_first(
            store,
            "SELECT id, run, 1.0 * coalesce(t.first_ticks, o.first_ticks) / max(divisor, 1), "
            "1.0 * coalesce(o.last_ticks, t.last_ticks) / max(divisor, 1) FROM tracks t "
            "INDEXED BY tracks_undated LEFT JOIN open_blocks o ON track = id "
            "WHERE to_us IS NULL AND NOT growing");
        if (!row)
            return false;
        int64_t track = row_integer(row, 0);
        UtcSpan span = span_of(store, row);
        row_done(row);
        store_run(store, "UPDATE tracks SET from_us = ?, to_us = ? WHERE id = ?",
                  sql_integer(span.from.us), sql_integer(span.to.us), sql_integer(track));
    }
    return true;
}

#define UNDATE "UPDATE tracks SET from_us = NULL, to_us = NULL WHERE "

void tracks_redate_run(Store *store, int64_t run, double from_ticks) {
    int64_t undated;
    if (from_ticks <= (double)INT64_MIN) {
        undated = store_run(store,
                            UNDATE "+to_us NOT NULL AND run IN (SELECT ?1 UNION ALL SELECT id FROM "
                                   "runs WHERE parent = ?1)",
                            sql_integer(run));
    } else {
        /* By time, since a run that lasts a season may have paced thousands of tracks. */
        Timeline *timeline = timeline_open(store, run);
        UtcTime from = timeline_utc(timeline, from_ticks);
        timeline_close(timeline);
        undated =
            store_run(store,
                      UNDATE "stream IN (SELECT s.id FROM runs r JOIN streams s USING (device) "
                             "WHERE r.id = ?1) AND to_us >= ?2 AND (SELECT coalesce(parent, "
                             "id) FROM runs WHERE id = run) = ?1",
                      sql_integer(run), sql_integer(from.us - TRACK_DATE_SLACK_US));
    }
    if (undated > 0)
        tracks_date_some(store);
}

#define AFTER_RUN "(SELECT after_run FROM boots WHERE id = ?1)"

void tracks_undate_boot(Store *store, int64_t boot, UtcTime from) {
    SqlValue since = sql_integer(subtract_bounded(from.us, TRACK_DATE_SLACK_US));
    store_run(store, UNDATE "run > " AFTER_RUN " AND +to_us >= ?2", sql_integer(boot), since);
    store_run(store,
              "UPDATE runs SET expiry_us = NULL WHERE id > " AFTER_RUN
              " AND +expiry_us NOT NULL AND last_us >= ?2",
              sql_integer(boot), since);
}
