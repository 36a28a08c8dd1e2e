#include "store/events.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/numbers.h"
#include "base/utc_text.h"
#include "store/devices.h"
#include "store/sql.h"
#include "store/timeline.h"
#include "store/track_dates.h"
#include "store/verdicts.h"
#include "store/wearer_spans.h"

/* CROSS JOIN keeps the events outermost, where their indexes give the order. */
#define SELECT_FROM(table)                                                                         \
    "SELECT e.id, e.type, d.name, e.t_us, e.fields, coalesce(b.trusted, 1), r.import, " WEARER     \
    ", " VERDICT_FIELDS " FROM " table " e "                                                       \
    "CROSS JOIN visible_runs r ON r.id = e.run CROSS JOIN devices d ON d.id = r.device "           \
    "LEFT JOIN boots b ON b.id = r.boot WHERE "
#define SELECT_EVENTS SELECT_FROM("visible_events")
#define OF_DEVICE "(?1 IS NULL OR d.name = ?1) AND (?7 IS NULL OR " WEARER " = ?7) AND "
#define IN_SPAN "e.t_us >= ?3 AND e.t_us < ?4 "
/* Two spellings, since only a plain comparison can use the index on the type. */
#define FOR_FILTER(filter, rest)                                                                   \
    ((filter)->type ? SELECT_EVENTS OF_DEVICE "e.type = ?2 AND " rest                              \
                    : SELECT_EVENTS OF_DEVICE rest)

void event_add(Store *store, const NewEvent *event) {
    store_run(store,
              "INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) VALUES (?, ?, "
              "?, ?, ?, ?, ?)",
              sql_text(event->type), sql_integer(event->run), sql_real(event->ticks),
              sql_integer(event->time.us), sql_json(event->fields), sql_integer(event->derived),
              sql_integer(event->publish));
}

bool event_is_rate(const char *type) {
    return text_equal(type, "hr") || text_equal(type, "breath");
}

/* A live rate describes many seconds, and there are too many to rewrite whenever a fit stirs. */
#define RATE_SLACK_US 1000

/* The rows are of id, ticks, t_us, run, type and publish, with those of a run together. */
static void retime(Store *store, Statement *row) {
    Timeline *timeline = NULL;
    for (int64_t run = 0; store_next(store, row);) {
        if (run != row_integer(row, 3)) {
            timeline_close(timeline);
            run = row_integer(row, 3);
            timeline = timeline_open(store, run);
        }
        UtcTime time = timeline_utc(timeline, row_real(row, 1));
        bool live_rate = row_integer(row, 5) != EVENT_QUIET && event_is_rate(row_text(row, 4));
        if (llabs(subtract_bounded(time.us, row_integer(row, 2))) > (live_rate ? RATE_SLACK_US : 0))
            store_run(store, "UPDATE events SET t_us = ? WHERE id = ?", sql_integer(time.us),
                      sql_integer(row_integer(row, 0)));
    }
    timeline_close(timeline);
}

void events_retime(Store *store, int64_t run, double from_ticks) {
    retime(
        store,
        store_query(
            store,
            "SELECT id, ticks, t_us, run, type, publish FROM events WHERE run = ? AND ticks >= ? ORDER BY ticks",
            sql_integer(run), sql_real(fmax(from_ticks, -DBL_MAX))));
    spans_retime_run(store, run);
    tracks_redate_run(store, run, from_ticks);
}

void events_retime_boot(Store *store, int64_t boot, int64_t after, int64_t last) {
    retime(
        store,
        store_query(
            store,
            "SELECT e.id, e.ticks, e.t_us, e.run, e.type, e.publish FROM events e CROSS JOIN runs r ON r.id = e.run "
            "WHERE e.id > ? AND e.id <= ? AND r.boot = ? ORDER BY +e.run, e.ticks",
            sql_integer(after), sql_integer(last), sql_integer(boot)));
}

void events_skip_ids(Store *store, UtcTime now) {
    store_run(store, "INSERT INTO sqlite_sequence SELECT 'events', 0 WHERE NOT EXISTS "
                     "(SELECT 1 FROM sqlite_sequence WHERE name = 'events')");
    store_run(store, "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = 'events'",
              sql_integer(now.us / 1000));
}

static void make_absolute(json_t *offsets, UtcTime time) {
    if (json_is_integer(offsets))
        json_integer_set(offsets, add_bounded(json_integer_value(offsets), time.us));
    for (size_t i = 0; i < json_array_size(offsets); i++)
        make_absolute(json_array_get(offsets, i), time);
}

/* Takes over `given`, which may be NULL. */
static void set_verdict(json_t *event, json_t *given) {
    json_object_set_new(event, "verdict", json_text(json_get_text(given, "verdict")));
    json_object_set_new(event, "note", json_text(json_get_text(given, "note")));
    json_decref(given);
}

static json_t *event_of(Statement *row, const char *gateway) {
    UtcTime time = {row_integer(row, 3)};
    char text[UTC_TEXT_SIZE];
    json_t *event = json_pack("{sI so ss so sI ss}", "id", (json_int_t)row_integer(row, 0), "type",
                              json_text(row_text(row, 1)), "gateway", gateway, "device",
                              json_text(row_text(row, 2)), "t_us", (json_int_t)time.us, "time",
                              utc_format(time, text));
    json_object_set_new(event, "wearer", json_text(row_is_null(row, 7) ? NULL : row_text(row, 7)));
    json_t *fields = row_json(row, 4), *value;
    const char *key;
    json_object_foreach(fields, key, value) {
        if (text_ends_with(key, "_us"))
            make_absolute(value, time);
    }
    json_object_update_missing(event, fields);
    json_decref(fields);
    if (!text_equal(row_text(row, 1), "verdict"))
        set_verdict(event, row_is_null(row, 8) ? NULL : row_json(row, 8));
    if (!row_is_null(row, 6))
        json_object_set_new(event, "imported", json_true());
    if (!row_integer(row, 5))
        json_object_set_new(event, "time_trusted", json_false());
    return event;
}

static json_t *collect(Store *store, Statement *row) {
    json_t *events = json_array();
    char gateway[NAME_SIZE] = "";
    while (store_next(store, row)) {
        if (!gateway[0])
            store_gateway_name(store, gateway);
        json_array_append_new(events, event_of(row, gateway));
    }
    return events;
}

static json_t *select_filtered(Store *store, const char *sql, const EventFilter *filter, int64_t id,
                               size_t limit) {
    return collect(store, store_query(store, sql, sql_text(filter->device), sql_text(filter->type),
                                      sql_integer(filter->span.from.us),
                                      sql_integer(filter->span.to.us), sql_integer(id),
                                      sql_integer((int64_t)limit), sql_text(filter->wearer)));
}

json_t *events_by_time(Store *store, const EventFilter *filter, const json_t *previous,
                       size_t limit) {
    EventFilter rest = *filter;
    if (previous)
        rest.span.from.us = json_get_integer(previous, "t_us");
    return select_filtered(
        store,
        FOR_FILTER(filter, IN_SPAN "AND (e.t_us > ?3 OR e.id > ?5) ORDER BY e.t_us, e.id LIMIT ?6"),
        &rest, json_get_integer(previous, "id"), limit);
}

json_t *events_newest(Store *store, const EventFilter *filter, size_t limit) {
    return select_filtered(store,
                           FOR_FILTER(filter, IN_SPAN "ORDER BY e.t_us DESC, e.id DESC LIMIT ?6"),
                           filter, 0, limit);
}

#define WALKED_PER_EVENT 64
#define IN_SQL(number) TEXT_OF(number)
#define TEXT_OF(number) #number
#define IDS_WHERE(type)                                                                            \
    "e.id IN (SELECT id FROM events WHERE " type                                                   \
    "t_us >= ?3 AND t_us < ?4 AND +id > ?5) ORDER BY e.id LIMIT ?6"

/* Walking the ids finds a page at once, unless few events match. The index by type or time has to
 * be read to the end of the span, since it is not in the order of the ids. */
json_t *events_after_id(Store *store, const EventFilter *filter, int64_t after, size_t limit) {
    bool has_start = filter->span.from.us > UTC_EARLIEST.us;
    if (!has_start && !filter->type)
        return select_filtered(
            store, SELECT_EVENTS OF_DEVICE "+e.t_us < ?4 AND e.id > ?5 ORDER BY e.id LIMIT ?6",
            filter, after, limit);
    if (!has_start && store_integer(store, "SELECT 1 FROM events WHERE type = ? LIMIT 1 OFFSET ?",
                                    sql_text(filter->type), sql_integer(4 * (int64_t)limit))) {
        int64_t last = events_last_id(store);
        json_t *events = select_filtered(store,
                                         SELECT_EVENTS OF_DEVICE
                                         "+e.type = ?2 AND +e.t_us < ?4 AND e.id > ?5 AND e.id <= "
                                         "max(?5, (SELECT min(id) FROM events)) + " IN_SQL(
                                             WALKED_PER_EVENT) " * ?6 ORDER BY e.id LIMIT ?6",
                                         filter, after, limit);
        if (json_array_size(events) == limit || last - after <= WALKED_PER_EVENT * (int64_t)limit)
            return events;
        json_decref(events);
    }
    return select_filtered(store,
                           filter->type ? SELECT_EVENTS OF_DEVICE IDS_WHERE("type = ?2 AND ")
                                        : SELECT_EVENTS OF_DEVICE IDS_WHERE(""),
                           filter, after, limit);
}

int64_t events_last_id(Store *store) {
    return store_integer(store, "SELECT max(id) FROM events");
}

json_t *events_live(Store *store, bool outbox, int64_t *after, size_t limit) {
    int64_t last = events_last_id(store);
    /* What happened live is told, even if a reanalysis has replaced it since. */
    json_t *events = collect(
        store,
        store_query(
            store,
            SELECT_FROM("events") "e.id > ? AND e.id <= ? AND e.publish >= ? ORDER BY e.id LIMIT ?",
            sql_integer(*after), sql_integer(last),
            sql_integer(outbox ? EVENT_FOR_MQTT : EVENT_LIVE), sql_integer((int64_t)limit)));
    if (store_failed(store))
        json_array_clear(events);
    else if (json_array_size(events) == limit)
        *after = json_get_integer(json_array_get(events, limit - 1), "id");
    else if (last > *after)
        *after = last;
    return events;
}

json_t *event_get(Store *store, int64_t id, Error *error) {
    json_t *events = collect(store, store_query(store, SELECT_EVENTS "e.id = ?", sql_integer(id)));
    json_t *event = json_incref(json_array_get(events, 0));
    json_decref(events);
    if (!event && store_ok(store, error))
        error_set(error, ERROR_NOT_FOUND, "there is no event %lld", (long long)id);
    return event;
}

int64_t events_outbox_cursor(Store *store) {
    return store_integer(store, "SELECT value FROM state WHERE key = 'mqtt_cursor'");
}

void events_set_outbox_cursor(Store *store, int64_t id) {
    store_run(store, "INSERT OR REPLACE INTO state VALUES ('mqtt_cursor', ?)", sql_integer(id));
}
