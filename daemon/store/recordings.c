#include "store/recordings.h"

#include "base/host.h"
#include "base/json.h"
#include "base/utc_text.h"
#include "store/sql.h"
#include "store/timeline.h"

#define SELECT_RECORDINGS "SELECT name, notes, from_us, to_us FROM recordings "

static bool missing(const char *name, Error *error) {
    return FAIL(error, ERROR_NOT_FOUND, "there is no recording \"%.80s\"", name);
}

static bool changed(Store *store, int64_t rows, const char *name, Error *error) {
    return store_ok(store, error) && (rows > 0 || missing(name, error));
}

static bool is_free(Store *store, const char *name, Error *error) {
    return !store_integer(store, "SELECT 1 FROM recordings WHERE name = ?", sql_text(name)) ||
           FAIL(error, ERROR_CONFLICT, "there is already a recording \"%s\"", name);
}

static bool set_end(Store *store, const char *sql, const char *name, Moment moment, Error *error) {
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    MonoTime now = mono_now();
    if (moment.is_now) {
        int64_t boot = boot_find(store, boot_id);
        moment.time = boot ? boot_utc(store, boot, now) : utc_now();
    }
    return changed(store,
                   store_run(store, sql, sql_integer(moment.time.us),
                             sql_text(moment.is_now ? boot_id : NULL),
                             moment.is_now ? sql_integer(now.ns) : sql_null(), sql_text(name)),
                   name, error);
}

bool recording_set_from(Store *store, const char *name, Moment from, Error *error) {
    return set_end(store,
                   "UPDATE recordings SET from_us = ?, from_boot = ?, from_ns = ? WHERE name = ?",
                   name, from, error);
}

bool recording_set_to(Store *store, const char *name, Moment to, Error *error) {
    return set_end(store, "UPDATE recordings SET to_us = ?, to_boot = ?, to_ns = ? WHERE name = ?",
                   name, to, error);
}

bool recording_add(Store *store, const char *name, const char *notes, Moment from, Error *error) {
    if (!is_free(store, name, error))
        return false;
    store_run(store, "INSERT INTO recordings (name, notes, from_us) VALUES (?, ?, 0)",
              sql_text(name), sql_text(notes));
    return recording_set_from(store, name, from, error);
}

bool recording_set_notes(Store *store, const char *name, const char *notes, Error *error) {
    return changed(store,
                   store_run(store, "UPDATE recordings SET notes = ? WHERE name = ?",
                             sql_text(notes), sql_text(name)),
                   name, error);
}

bool recording_rename(Store *store, const char *name, const char *new_name, Error *error) {
    return (text_equal(name, new_name) || is_free(store, new_name, error)) &&
           changed(store,
                   store_run(store, "UPDATE recordings SET name = ? WHERE name = ?",
                             sql_text(new_name), sql_text(name)),
                   name, error);
}

bool recording_remove(Store *store, const char *name, Error *error) {
    return changed(store, store_run(store, "DELETE FROM recordings WHERE name = ?", sql_text(name)),
                   name, error);
}

static void retime_end(Store *store, int64_t boot, const char *boot_id, const char *select,
                       const char *update) {
    Statement *row = store_query(store, select, sql_text(boot_id));
    while (store_next(store, row))
        store_run(store, update,
                  sql_integer(boot_utc(store, boot, (MonoTime){row_integer(row, 1)}).us),
                  sql_integer(row_integer(row, 0)));
}

void recordings_retime(Store *store, int64_t boot, const char *boot_id) {
    retime_end(store, boot, boot_id, "SELECT id, from_ns FROM recordings WHERE from_boot = ?",
               "UPDATE recordings SET from_us = ? WHERE id = ?");
    retime_end(store, boot, boot_id, "SELECT id, to_ns FROM recordings WHERE to_boot = ?",
               "UPDATE recordings SET to_us = ? WHERE id = ?");
}

static json_t *recording_of(Statement *row) {
    char text[UTC_TEXT_SIZE];
    bool open = row_is_null(row, 3);
    json_t *recording = row_object(row);
    json_object_set_new(recording, "from",
                        json_string(utc_format((UtcTime){row_integer(row, 2)}, text)));
    json_object_set_new(recording, "to",
                        json_text(open ? NULL : utc_format((UtcTime){row_integer(row, 3)}, text)));
    json_object_set_new(recording, "open", json_boolean(open));
    return recording;
}

json_t *recordings_list(Store *store) {
    json_t *recordings = json_array();
    Statement *row = store_query(store, SELECT_RECORDINGS "ORDER BY from_us, id");
    while (store_next(store, row))
        json_array_append_new(recordings, recording_of(row));
    return recordings;
}

json_t *recording_get(Store *store, const char *name, Error *error) {
    Statement *row = store_first(store, SELECT_RECORDINGS "WHERE name = ?", sql_text(name));
    json_t *recording = row ? recording_of(row) : NULL;
    row_done(row);
    if (!recording && store_ok(store, error))
        missing(name, error);
    return recording;
}

bool recording_span(Store *store, const char *name, UtcSpan *span, Error *error) {
    json_t *recording = recording_get(store, name, error);
    if (!recording)
        return false;
    bool open = json_is_true(json_object_get(recording, "open"));
    *span = (UtcSpan){{json_get_integer(recording, "from_us")},
                      open ? UTC_LATEST : (UtcTime){json_get_integer(recording, "to_us")}};
    json_decref(recording);
    return true;
}
