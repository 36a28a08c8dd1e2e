#include "store/import_wearers.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "store/sql.h"
#include "store/timeline.h"
#include "store/verdicts.h"

/* A link that drops for less than this does not end a live session. */
#define SAME_SESSION_US (600 * US_PER_S)

/* The same rows make the same runs in the same order, with the same ticks. */
static RunMoment same_moment(Store *store, int64_t import, int64_t run, double ticks) {
    Statement *row = store_first(
        store,
        "SELECT id, coalesce(nullif(tick_hz, 0) / (SELECT tick_hz FROM runs WHERE id = ?2), 1) FROM "
        "runs WHERE import = ?1 ORDER BY id LIMIT 1 OFFSET (SELECT count(*) FROM runs WHERE id < ?2 "
        "AND import = (SELECT import FROM runs WHERE id = ?2))",
        sql_integer(import), sql_integer(run));
    if (!row || !run) {
        row_done(row);
        return (RunMoment){0};
    }
    RunMoment moment = {.run = row_integer(row, 0), .ticks = ticks * row_real(row, 1)};
    row_done(row);
    Timeline *timeline = timeline_open(store, moment.run);
    moment.time = timeline_utc(timeline, moment.ticks);
    timeline_close(timeline);
    return moment;
}

static void move_verdicts_by_row(Store *store, int64_t import, int64_t earlier) {
    Statement *row =
        store_query(store,
                    "SELECT e.id, e.run, e.ticks FROM events e CROSS JOIN runs r ON "
                    "r.id = e.run WHERE e.type = 'verdict' AND r.import = ? ORDER BY +e.id",
                    sql_integer(earlier));
    while (store_next(store, row)) {
        RunMoment moment = same_moment(store, import, row_integer(row, 1), row_real(row, 2));
        if (moment.run)
            store_run(store, "UPDATE events SET run = ?, ticks = ?, t_us = ? WHERE id = ?",
                      sql_integer(moment.run), sql_real(moment.ticks), sql_integer(moment.time.us),
                      sql_integer(row_integer(row, 0)));
    }
}

static void move_verdicts_by_time(Store *store, int64_t import, int64_t earlier) {
    store_run(
        store,
        "UPDATE events AS v SET run = e.run, ticks = e.ticks, t_us = e.t_us, fields = "
        "json_set(v.fields, '$.peak_us', " PEAK_US(
            "e") " - e.t_us) FROM events e "
                 "WHERE v.type = 'verdict' AND v.run IN (SELECT id FROM runs WHERE import = ?2) AND "
                 "e.type = 'impact' AND e.run IN (SELECT id FROM runs WHERE import = ?1) AND "
                 "e.t_us BETWEEN v.t_us - 2000000 AND v.t_us + 2000000 AND "
                 "abs(" PEAK_US("v") " - (" PEAK_US("e") ")) < 60000",
        sql_integer(import), sql_integer(earlier));
}

/* An end that was open is closed at `last`, unless its `run` is 0. */
static void move_spans_by_row(Store *store, int64_t import, int64_t earlier, RunMoment last) {
    Statement *row = store_query(store,
                                 "SELECT id, from_run, from_ticks, to_run, to_ticks, to_us FROM "
                                 "wearer_spans WHERE import = ? ORDER BY +id",
                                 sql_integer(earlier));
    while (store_next(store, row)) {
        RunMoment from = same_moment(store, import, row_integer(row, 1), row_real(row, 2)),
                  to = row_integer(row, 5) == UTC_LATEST.us
                           ? last
                           : same_moment(store, import, row_integer(row, 3), row_real(row, 4));
        store_run(store,
                  "UPDATE wearer_spans SET import = ?, from_run = ?, from_ticks = ?, to_run = ?, "
                  "to_ticks = ? WHERE id = ?",
                  sql_integer(import), sql_id(from.run), sql_real(from.ticks), sql_id(to.run),
                  sql_real(to.ticks), sql_integer(row_integer(row, 0)));
    }
    spans_retime_run(
        store, store_integer(store, "SELECT id FROM runs WHERE import = ?", sql_integer(import)));
}

static void move_spans_by_time(Store *store, int64_t import, int64_t earlier) {
    UtcSpan extent = import_extent(store, earlier);
    store_run(store,
              "UPDATE wearer_spans SET import = ?, from_us = max(from_us, ?), to_us = min(to_us, "
              "?), from_run = NULL, to_run = NULL WHERE import = ?",
              sql_integer(import), sql_integer(extent.from.us), sql_integer(extent.to.us),
              sql_integer(earlier));
}

RunMoment import_inherit(Store *store, int64_t import, int64_t earlier, ReplacedRows rows) {
    RunMoment last = {0};
    if (rows == ROWS_OTHER) {
        move_spans_by_time(store, import, earlier);
        move_verdicts_by_time(store, import, earlier);
        return last;
    }
    if (rows == ROWS_GROWN) {
        last = import_last_row(store, earlier);
        last = same_moment(store, import, last.run, last.ticks);
    }
    move_spans_by_row(store, import, earlier, last);
    move_verdicts_by_row(store, import, earlier);
    return last;
}

static void add_span(Store *store, int64_t import, const char *wearer, UtcSpan span,
                     RunMoment after) {
    store_run(store,
              "INSERT INTO wearer_spans (device, import, wearer, from_us, to_us, from_run, "
              "from_ticks) SELECT device, id, ?, ?, ?, ?, ? FROM imports WHERE id = ?",
              sql_id(wearer_ensure(store, wearer)), sql_integer(span.from.us),
              sql_integer(span.to.us), sql_id(after.run), sql_real(after.ticks),
              sql_integer(import));
}

void import_name_rows(Store *store, int64_t import, const char *wearer, RunMoment after) {
    UtcTime from = after.run ? (UtcTime){after.time.us + 1} : UTC_EARLIEST;
    add_span(store, import, wearer, (UtcSpan){from, UTC_LATEST}, after);
}

void imports_follow_assignment(Store *store, int64_t device, const char *wearer, UtcSpan span) {
    for (int64_t import = 0;
         (import = store_integer(
              store, "SELECT min(import) FROM wearer_spans WHERE import > ? AND +device = ?",
              sql_integer(import), sql_integer(device)));) {
        UtcSpan extent = import_extent(store, import);
        if (extent.from.us < extent.to.us && span.from.us <= extent.from.us &&
            extent.to.us <= span.to.us)
            import_name_rows(store, import, wearer, (RunMoment){0});
    }
}

static void visit_device_of(Store *store, int64_t import, UtcSpan span, WornVisitor visit,
                            void *context) {
    char device[NAME_SIZE] = "";
    Statement *row = store_first(
        store, "SELECT d.name FROM imports i JOIN devices d ON d.id = i.device WHERE i.id = ?",
        sql_integer(import));
    if (row)
        text_copy(device, sizeof device, row_text(row, 0));
    row_done(row);
    worn_visit(store, (WornFilter){.device = device, .span = span}, visit, context);
}

typedef struct {
    int64_t import;
    const char *wearer;
    Turn *live; /* of others than the wearer */
    UtcSpan *named;
    size_t live_count, live_capacity, named_count, named_capacity;
} Rivals;

static void note_rival(void *context, const Worn *worn) {
    Rivals *self = context;
    bool is_wearers = text_equal(worn->wearer, self->wearer);
    if (worn->import == self->import && is_wearers) {
        self->named =
            grow(self->named, &self->named_capacity, self->named_count + 1, sizeof(UtcSpan));
        self->named[self->named_count++] = worn->span;
    }
    if (worn->import || is_wearers || !worn->wearer[0])
        return;
    for (Turn *turn = self->live; turn < self->live + self->live_count; turn++)
        if (text_equal(turn->name, worn->wearer) && worn->span.from.us >= turn->span.from.us &&
            worn->span.from.us - turn->span.to.us < SAME_SESSION_US) {
            turn->span.to = worn->span.to.us > turn->span.to.us ? worn->span.to : turn->span.to;
            return;
        }
    self->live = grow(self->live, &self->live_capacity, self->live_count + 1, sizeof(Turn));
    self->live[self->live_count] = (Turn){.span = worn->span};
    text_copy(self->live[self->live_count++].name, WEARER_SIZE, worn->wearer);
}

static bool meets_named(const Rivals *rivals, UtcSpan span) {
    for (size_t i = 0; i < rivals->named_count; i++)
        if (rivals->named[i].from.us < span.to.us && span.from.us < rivals->named[i].to.us)
            return true;
    return false;
}

bool import_yield_to_live(Store *store, int64_t import, const char *wearer) {
    Rivals rivals = {.import = import, .wearer = wearer};
    visit_device_of(store, import, import_extent(store, import), note_rival, &rivals);
    bool yielded = false;
    for (size_t i = 0; i < rivals.live_count; i++)
        if (meets_named(&rivals, rivals.live[i].span)) {
            add_span(store, import, rivals.live[i].name, rivals.live[i].span, (RunMoment){0});
            yielded = true;
        }
    free(rivals.live);
    free(rivals.named);
    return yielded;
}

bool import_find_disputed_hit(Store *store, int64_t import, UtcTime *time) {
    UtcSpan extent = import_extent(store, import);
    Statement *row = store_first(
        store,
        "WITH impacts AS NOT MATERIALIZED (SELECT e.t_us, r.device, r.import, json_extract(e.fields, "
        "'$.peak_g') AS peak_g, json_extract(e.fields, '$.gsi') AS gsi, " WEARER " AS who "
        "FROM events e JOIN runs r ON r.id = e.run WHERE e.type = 'impact') "
        "SELECT card.t_us FROM impacts card CROSS JOIN impacts live WHERE card.import = ?1 AND "
        "card.t_us BETWEEN ?3 AND ?4 AND "
        "live.import IS NULL AND live.device = card.device AND live.t_us BETWEEN card.t_us - ?2 AND "
        "card.t_us + ?2 AND abs(live.peak_g - card.peak_g) <= 0.1 AND coalesce(abs(live.gsi - "
        "card.gsi) <= 0.1 + 0.05 * live.gsi, 1) AND live.who != card.who ORDER BY +card.t_us LIMIT 1",
        sql_integer(import), sql_integer(CARD_CLOCK_ERROR_US), sql_integer(extent.from.us),
        sql_integer(extent.to.us));
    if (!row)
        return false;
    time->us = row_integer(row, 0);
    row_done(row);
    return true;
}

bool import_device_has_spans(Store *store, int64_t import) {
    return device_has_spans(store, store_integer(store, "SELECT device FROM imports WHERE id = ?",
                                                 sql_integer(import)));
}

typedef struct {
    int64_t import;
    json_t *names;
} ImportNames;

static void note_name(void *context, const Worn *worn) {
    ImportNames *self = context;
    if (worn->import == self->import)
        names_add_once(self->names, worn->wearer[0] ? worn->wearer : NULL);
}

json_t *import_wearers(Store *store, int64_t import) {
    ImportNames self = {import, json_array()};
    visit_device_of(store, import, import_extent(store, import), note_name, &self);
    Statement *row = store_query(store,
                                 "SELECT DISTINCT " WEARER " FROM runs r JOIN events e ON e.run = "
                                 "r.id WHERE r.import = ? AND NOT e.derived",
                                 sql_integer(import));
    while (store_next(store, row))
        names_add_once(self.names, row_is_null(row, 0) ? NULL : row_text(row, 0));
    return self.names;
}
