#include "store/wearers.h"

#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/json.h"
#include "base/memory.h"
#include "base/utc_text.h"
#include "store/boots.h"
#include "store/devices.h"
#include "store/hints.h"
#include "store/sql.h"
#include "store/timeline.h"
#include "store/wearer_spans.h"
#include "store/worn.h"

bool wearer_check(const char *name, Error *error) {
    return (strlen(name) < WEARER_SIZE && text_is_printable(name)) ||
           FAIL(error, ERROR_USAGE, "write at most %d bytes of UTF-8 text, on one line",
                WEARER_SIZE - 1);
}

static int64_t id_of(Store *store, const char *name) {
    return store_integer(store, "SELECT id FROM wearers WHERE name = ?", sql_text(name));
}

bool wearer_find(Store *store, const char *name, int64_t *id, Error *error) {
    *id = id_of(store, name);
    return *id || wearer_is_known(store, name, error);
}

static bool is_nobody(const char *wearer) {
    return !wearer || !wearer[0];
}

int64_t wearer_ensure(Store *store, const char *wearer) {
    if (is_nobody(wearer))
        return 0;
    int64_t id = id_of(store, wearer);
    return id ? id
              : store_integer(store, "INSERT INTO wearers (name) VALUES (?) RETURNING id",
                              sql_text(wearer));
}

void wearer_assign(Store *store, int64_t device, const char *wearer, UtcSpan span) {
    store_run(store,
              "INSERT INTO wearer_spans (device, wearer, from_us, to_us) VALUES (?, ?, ?, ?)",
              sql_integer(device), sql_id(wearer_ensure(store, wearer)), sql_integer(span.from.us),
              sql_integer(span.to.us));
}

static UtcTime utc_of(Store *store, const char *boot_id, MonoTime moment) {
    int64_t boot = boot_find(store, boot_id);
    return boot ? boot_utc(store, boot, moment) : utc_now();
}

/* What earlier boots recorded came before it, whatever their clocks said. */
static void hand_over(Store *store, int64_t device, int64_t wearer, const char *boot_id,
                      MonoTime moment, UtcTime to) {
    store_run(store,
              "INSERT INTO wearer_spans (device, wearer, from_us, to_us, from_boot, from_ns, "
              "after_run) VALUES (?1, ?2, ?3, ?4, ?5, ?6, coalesce((SELECT after_run FROM boots "
              "WHERE boot_id = ?5), (SELECT max(id) FROM runs), 0))",
              sql_integer(device), sql_id(wearer), sql_integer(utc_of(store, boot_id, moment).us),
              sql_integer(to.us), sql_text(boot_id), sql_integer(moment.ns));
}

bool wearer_assign_from_now(Store *store, int64_t device, const char *wearer, UtcTime to) {
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    MonoTime now = mono_now();
    if (to.us <= utc_of(store, boot_id, now).us)
        return false;
    hand_over(store, device, wearer_ensure(store, wearer), boot_id, now, to);
    return true;
}

/* A span that began "now" has begun, whatever the clock says since. */
#define HOLDS_NOW "import IS NULL AND (from_boot NOT NULL OR from_us <= ?2) AND to_us > ?2"

CurrentWearer wearer_now(Store *store, int64_t device) {
    CurrentWearer current = {.since = UTC_EARLIEST};
    Statement *row = store_first(
        store,
        "SELECT wearer, (SELECT name FROM wearers WHERE id = wearer), from_us FROM wearer_spans "
        "WHERE device = ?1 AND " HOLDS_NOW " ORDER BY id DESC LIMIT 1",
        sql_integer(device), sql_integer(utc_now().us));
    if (!row)
        return current;
    current = (CurrentWearer){
        .id = row_integer(row, 0), .is_known = true, .since = {row_integer(row, 2)}};
    text_copy(current.name, WEARER_SIZE, row_text(row, 1));
    row_done(row);
    return current;
}

static CurrentWearer current_wearer(Store *store, int64_t device) {
    CurrentWearer current = wearer_now(store, device);
    UtcTime now = utc_now();
    /* It may continue an earlier span of theirs, or have been lent out in between. */
    Turns turns = turns_of(store, SPANS_OF_DEVICE(device), (UtcSpan){UTC_EARLIEST, {now.us + 1}});
    if (turns.count > 0 && turns.items[turns.count - 1].wearer == current.id)
        current.since = turns.items[turns.count - 1].span.from;
    free(turns.items);
    return current;
}

static int64_t device_id(Store *store, const char *device) {
    return store_integer(store, "SELECT id FROM devices WHERE name = ?", sql_text(device));
}

CurrentWearer wearer_of_device(Store *store, const char *device) {
    return current_wearer(store, device_id(store, device));
}

/* FNV-1a, cut to 32 bits: enough to notice a change, and shared by many names. */
static uint32_t digest_of(const char *name) {
    uint32_t digest = 2166136261U;
    for (; *name; name++)
        digest = (digest ^ (unsigned char)*name) * 16777619U;
    return digest;
}

/* A name has no control character, so none looks like this. */
#define AS_DIGEST(parameter) "printf('%c%08x', char(1), " parameter ")"

static bool is_noted(Store *store, int64_t device, const char *setting) {
    setting = setting ? setting : "";
    return store_integer(store,
                         "SELECT coalesce((SELECT configured_wearer FROM devices WHERE id = ?1), "
                         "'') IN (?2, " AS_DIGEST("?3") ")",
                         sql_integer(device), sql_text(setting), sql_integer(digest_of(setting)));
}

static void note_setting(Store *store, int64_t device, const char *wearer) {
    store_run(store, "UPDATE devices SET configured_wearer = nullif(?, '') WHERE id = ?",
              sql_text(wearer), sql_integer(device));
}

void wearer_forget_setting(Store *store, const char *wearer) {
    store_run(
        store,
        "UPDATE devices SET configured_wearer = " AS_DIGEST("?") " WHERE configured_wearer = ?",
        sql_integer(digest_of(wearer)), sql_text(wearer));
}

CurrentWearer wearer_of_configured(Store *store, const char *device, const char *setting) {
    int64_t id = device_id(store, device);
    CurrentWearer current = current_wearer(store, id);
    if (is_noted(store, id, setting) || text_equal(current.name, setting ? setting : ""))
        return current;
    current.id = setting ? id_of(store, setting) : 0;
    text_copy(current.name, WEARER_SIZE, setting ? setting : "");
    current.since = device_has_spans(store, id) ? utc_now() : UTC_EARLIEST;
    return current;
}

static void apply_setting(Store *store, int64_t device, const char *wearer, const char *boot_id,
                          MonoTime since) {
    if (text_equal(wearer_now(store, device).name, wearer ? wearer : ""))
        return;
    if (device_has_spans(store, device))
        hand_over(store, device, wearer_ensure(store, wearer), boot_id, since, UTC_LATEST);
    else
        wearer_assign(store, device, wearer, UTC_ALWAYS);
}

/* A Pi with no time server may start up at a time before the last handover. What it records then
 * is still the new wearer's, so the handover is made again on this boot's clock. */
static void repeat_handover(Store *store, int64_t device, const char *boot_id, MonoTime since) {
    Statement *row = store_first(
        store,
        "SELECT wearer, to_us, from_boot != ?3 AND (from_us > ?2 OR NOT coalesce((SELECT trusted "
        "FROM boots WHERE boot_id = from_boot), 0)) FROM wearer_spans "
        "WHERE device = ?1 AND import IS NULL AND to_us > ?2 ORDER BY id DESC LIMIT 1",
        sql_integer(device), sql_integer(utc_of(store, boot_id, since).us), sql_text(boot_id));
    if (!row)
        return;
    int64_t wearer = row_integer(row, 0);
    UtcTime to = {row_integer(row, 1)};
    bool in_doubt = row_integer(row, 2);
    row_done(row);
    if (in_doubt)
        hand_over(store, device, wearer, boot_id, since, to);
}

void wearer_configure(Store *store, int64_t device, const char *wearer, int64_t boot,
                      MonoTime since) {
    char boot_id[BOOT_ID_SIZE] = "";
    Statement *row =
        store_first(store, "SELECT boot_id FROM boots WHERE id = ?", sql_integer(boot));
    if (row)
        text_copy(boot_id, sizeof boot_id, row_text(row, 0));
    row_done(row);
    if (!is_noted(store, device, wearer)) {
        apply_setting(store, device, wearer, boot_id, since);
        note_setting(store, device, wearer);
    }
    repeat_handover(store, device, boot_id, since);
}

void wearer_configure_now(Store *store, int64_t device, const char *wearer) {
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    apply_setting(store, device, wearer, boot_id, mono_now());
    note_setting(store, device, wearer);
}

void wearer_configure_first(Store *store, int64_t device, const char *wearer) {
    if (!device_has_spans(store, device) && !is_noted(store, device, wearer))
        wearer_configure_now(store, device, wearer);
}

/* Where the setting names the wearer, the recorder will note it again. */
void wearer_carry_over(Store *store, int64_t old_device, const char *device) {
    CurrentWearer current = wearer_now(store, old_device);
    bool is_live = store_integer(store, "SELECT 1 FROM runs WHERE device = ? AND import IS NULL",
                                 sql_integer(old_device));
    if (!is_live || is_noted(store, old_device, current.name))
        return;
    int64_t id = device_ensure(store, device);
    wearer_assign(store, id, current.name, UTC_ALWAYS);
    store_run(store,
              "UPDATE devices SET configured_wearer = (SELECT configured_wearer FROM devices WHERE "
              "id = ?) WHERE id = ?",
              sql_integer(old_device), sql_integer(id));
}

bool wearer_rename(Store *store, const char *wearer, const char *name, Error *error) {
    int64_t id, other = id_of(store, name);
    if (!wearer_find(store, wearer, &id, error))
        return false;
    if (other == id)
        return true;
    wearer_forget_setting(store, wearer);
    if (other) {
        store_run(store, "UPDATE wearer_spans SET wearer = ? WHERE wearer = ?", sql_integer(other),
                  sql_integer(id));
        store_run(store, "DELETE FROM wearers WHERE id = ?", sql_integer(id));
    } else {
        store_run(store, "UPDATE wearers SET name = ? WHERE id = ?", sql_text(name),
                  sql_integer(id));
    }
    return store_ok(store, error);
}

char *wearer_lookalike(Store *store, const char *name) {
    Statement *row = store_first(
        store,
        "SELECT name FROM wearers WHERE name != ?1 AND replace(name, ' ', '') = replace(?1, ' ', '') COLLATE NOCASE ORDER BY id",
        sql_text(name));
    char *other = row ? format_text("%s", row_text(row, 0)) : NULL;
    row_done(row);
    return other;
}

json_t *wearer_mentions(Store *store, const char *name) {
    json_t *mentions = json_array();
    Statement *row = store_query(
        store,
        "SELECT place FROM (SELECT 'label ' || id AS place, label AS text FROM labels "
        "UNION ALL SELECT 'recording ' || name, name || ' ' || notes FROM recordings "
        "UNION ALL SELECT 'import ' || id, name FROM imports "
        "UNION ALL SELECT 'video ' || name, name || ' ' || coalesce(path, '') FROM videos "
        "UNION ALL SELECT 'device ' || name, name FROM devices "
        "UNION ALL SELECT 'event ' || id, json_extract(fields, '$.note') FROM events WHERE type = "
        "'verdict') WHERE instr(lower(text), lower(?)) LIMIT 20",
        sql_text(name));
    while (store_next(store, row))
        json_array_append_new(mentions, json_text(row_text(row, 0)));
    return mentions;
}

void names_add_once(json_t *names, const char *name) {
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *other = json_string_value(json_array_get(names, i));
        if (other && name ? text_equal(other, name) : other == name)
            return;
    }
    json_array_append_new(names, json_text(name));
}

static void set_end(json_t *span, const char *key, const char *key_us, UtcTime time) {
    char text[UTC_TEXT_SIZE];
    bool open = time.us <= UTC_EARLIEST.us || time.us >= UTC_LATEST.us;
    json_object_set_new(span, key_us, open ? json_null() : json_integer(time.us));
    json_object_set_new(span, key, json_text(open ? NULL : utc_format(time, text)));
}

static void add_span(json_t *wearer, const char *device, int64_t import, UtcSpan when) {
    json_t *span = json_pack("{so}", "device", json_text(device)),
           *spans = json_object_get(wearer, "spans");
    set_end(span, "from", "from_us", when.from);
    set_end(span, "to", "to_us", when.to);
    json_object_set_new(span, "import", import ? json_integer(import) : json_null());
    size_t place = json_array_size(spans);
    for (; place > 0; place--) {
        const json_t *from = json_object_get(json_array_get(spans, place - 1), "from_us");
        if (json_is_null(from) || json_integer_value(from) <= when.from.us)
            break;
    }
    json_array_insert_new(spans, place, span);
    names_add_once(json_object_get(wearer, "devices"), device);
}

/* An import's own spans are shown as far as it has rows. */
static void add_spans(Store *store, json_t *by_name, const char *device, SpanScope scope) {
    Turns turns =
        turns_of(store, scope, scope.import ? import_extent(store, scope.import) : UTC_ALWAYS);
    for (const Turn *turn = turns.items; turn < turns.items + turns.count; turn++)
        if (turn->name[0] && (turn->of_import || !scope.import))
            add_span(json_object_get(by_name, turn->name), device, scope.import, turn->span);
    free(turns.items);
}

json_t *wearers_list(Store *store) {
    json_t *by_name = json_object(), *list = json_array(), *wearer;
    Statement *row = store_query(
        store, "SELECT name FROM wearers WHERE name NOT NULL ORDER BY name COLLATE NOCASE, name");
    while (store_next(store, row))
        json_object_set_new(by_name, row_text(row, 0),
                            json_pack("{so s[] s[] s[]}", "name", json_text(row_text(row, 0)),
                                      "devices", "wearing", "spans"));
    row = store_query(store, "SELECT DISTINCT d.name, d.id, s.import FROM wearer_spans s "
                             "JOIN devices d ON d.id = s.device LEFT JOIN imports i ON i.id = "
                             "s.import WHERE NOT d.deleted AND coalesce(i.done, 1) ORDER BY 1, 3");
    while (store_next(store, row)) {
        SpanScope scope = SPANS_OF_DEVICE(row_integer(row, 1));
        scope.import = row_integer(row, 2);
        add_spans(store, by_name, row_text(row, 0), scope);
        if (!scope.import &&
            (wearer = json_object_get(by_name, wearer_now(store, scope.device).name)))
            names_add_once(json_object_get(wearer, "wearing"), row_text(row, 0));
    }
    const char *name;
    json_object_foreach(by_name, name, wearer) {
        if (json_array_size(json_object_get(wearer, "spans")) > 0)
            json_array_append(list, wearer);
    }
    json_decref(by_name);
    return list;
}
