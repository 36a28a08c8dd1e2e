#include "store/imports.h"

#include "base/json.h"
#include "base/times.h"
#include "store/sql.h"

/* An import that is under way notes its progress every second. */
#define SIGN_OF_LIFE_US (30 * US_PER_S)
#define OF_DEVICE "device = (SELECT id FROM devices WHERE name = ?1)"

json_t *imports_list(Store *store, int64_t id, const char *device) {
    json_t *list = json_array();
    Statement *row =
        store_query(store,
                    "SELECT i.id, d.name, i.name, i.done, i.created_us, i.details FROM imports i "
                    "JOIN devices d ON d.id = i.device "
                    "WHERE (?1 IS NULL OR i.id = ?1) AND (?2 IS NULL OR d.name = ?2) AND "
                    "(i.done OR json_extract(i.details, '$.seen_us') > ?3) ORDER BY i.id",
                    sql_id(id), sql_text(device), sql_integer(utc_now().us - SIGN_OF_LIFE_US));
    while (store_next(store, row)) {
        json_t *import =
            json_pack("{sI so so ss sI}", "id", (json_int_t)row_integer(row, 0), "device",
                      json_text(row_text(row, 1)), "name", json_text(row_text(row, 2)), "state",
                      row_integer(row, 3) ? "done" : "running", "created_us",
                      (json_int_t)row_integer(row, 4));
        json_object_update_new(import, row_json(row, 5));
        json_object_del(import, "seen_us");
        json_array_append_new(list, import);
    }
    return list;
}

json_t *imports_stream_lengths(Store *store, const char *device) {
    Statement *row = store_query(
        store, "SELECT DISTINCT samples FROM import_streams WHERE " OF_DEVICE " ORDER BY 1",
        sql_text(device));
    json_t *lengths = json_array();
    while (store_next(store, row))
        json_array_append_new(lengths, json_integer(row_integer(row, 0)));
    return lengths;
}

/* A file can match another only if they meet in time, or begin with the same stamp and values. The
 * margins are wider than those of the comparison itself. */
void imports_visit(Store *store, const char *device, const json_t *like, ImportVisitor visit,
                   void *context) {
    Statement *row = store_query(
        store,
        "WITH new AS MATERIALIZED (SELECT key AS name, json_extract(value, '$.from_us') - 1000000 AS from_us, "
        "json_extract(value, '$.to_us') + 1000000 AS to_us, json_extract(value, '$.first') AS first, "
        "coalesce(json_extract(value, '$.ladder[1]'), json_extract(value, '$.sum')) AS opening "
        "FROM json_each(?2, '$.streams')) "
        "SELECT id, name, fingerprint FROM imports WHERE done AND id IN (SELECT import FROM new "
        "CROSS JOIN import_streams old WHERE " OF_DEVICE " AND (old.to_us > new.from_us AND "
        "old.from_us < new.to_us OR old.first BETWEEN new.first - 1000000 AND new.first + 1000000 AND "
        "abs(old.opening - new.opening) <= 1e-3 * (1 + abs(new.opening))) AND +old.name = new.name) ORDER BY id",
        sql_text(device), sql_json(like));
    while (store_next(store, row)) {
        json_t *fingerprint = row_json(row, 2);
        visit(context, row_integer(row, 0), row_text(row, 1), fingerprint);
        json_decref(fingerprint);
    }
}

bool import_has_copied_times(Store *store, int64_t id) {
    return store_integer(store, "SELECT max(copied) FROM runs WHERE import = ?", sql_integer(id));
}
