#include "store/pruning.h"

#include <sys/file.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/devices.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/wearers.h"

bool pruning_may_go_on(const Pruning *pruning, Error *error) {
    return progress_report(pruning->progress, PROGRESS_UNKNOWN, error) ||
           FAIL(error, ERROR_BUSY, "deleting was interrupted, and goes on later");
}

bool pruning_begin(const Pruning *pruning, Error *error) {
    return pruning_may_go_on(pruning, error) && store_begin(pruning->store, error);
}

static bool repeat_delete(const Pruning *pruning, const char *sql, SqlValue which, int64_t rows,
                          Error *error) {
    for (int64_t deleted = rows; deleted == rows;) {
        if (!pruning_begin(pruning, error))
            return false;
        deleted = store_run(pruning->store, sql, which, sql_integer(rows));
        if (!(deleted ? store_commit_and_yield : store_commit)(pruning->store, error))
            return false;
    }
    return true;
}

bool pruning_delete(const Pruning *pruning, const char *sql, int64_t id, int64_t rows,
                    Error *error) {
    return repeat_delete(pruning, sql, sql_integer(id), rows, error);
}

int64_t store_used_bytes(Store *store) {
    return store_integer(store, "SELECT (page_count - freelist_count) * page_size FROM "
                                "pragma_page_count, pragma_freelist_count, pragma_page_size");
}

int64_t store_visible_bytes(Store *store) {
    /* One statement, so that an import cannot grow between its parts. */
    return store_integer(
        store, "SELECT (page_count - freelist_count) * page_size - (SELECT total(bytes) "
               "FROM imports WHERE NOT done) - coalesce((SELECT value FROM state WHERE "
               "key = 'edition_bytes'), 0) FROM pragma_page_count, pragma_freelist_count, "
               "pragma_page_size");
}

static int64_t unused_bytes(Store *store) {
    return store_integer(
        store, "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size");
}

bool pruning_give_back(const Pruning *pruning, int64_t kept_bytes, Error *error) {
    Store *store = pruning->store;
    /* A file that was made without auto_vacuum gives nothing back. */
    int64_t before = INT64_MAX;
    for (int64_t unused; (unused = unused_bytes(store)) > kept_bytes && unused != before;
         before = unused) {
        if (!pruning_begin(pruning, error))
            return false;
        for (Statement *row = store_query(store, "PRAGMA incremental_vacuum(128)");
             store_next(store, row);)
            continue;
        if (!store_commit_and_yield(store, error))
            return false;
    }
    return before == INT64_MAX ? store_ok(store, error) : store_checkpoint(store, error);
}

#define SOME(table, key, which)                                                                    \
    "DELETE FROM " table " WHERE (" key ") IN (SELECT " key " FROM " table " WHERE " which         \
    " LIMIT ?2)"
#define RUNS "SELECT value FROM json_each(?1)"
#define TRACKS "SELECT id FROM tracks WHERE run IN (" RUNS ")"

/* From the leaves up, so that no cascade is long. */
static const char *const rows_of_runs[] = {
    SOME("blocks", "track, last_ticks, first_sample", "track IN (" TRACKS ")"),
    SOME("gaps", "rowid", "track IN (" TRACKS ")"),
    SOME("events", "id", "run IN (" RUNS ")"),
    SOME("tracks", "id", "run IN (" RUNS ")"),
    SOME("observations", "run, ticks, sent", "run IN (" RUNS ")"),
    SOME("knots", "run, ticks", "run IN (" RUNS ")"),
    SOME("runs", "id", "id IN (" RUNS ")"),
};

/* A few hundred at a time, so that each step looks only at those. Children are newer than their
 * parents, and so go first. */
#define NEWEST_RUNS(which)                                                                         \
    "SELECT json_group_array(id) FROM (SELECT id FROM runs WHERE " which                           \
    " ORDER BY id DESC LIMIT 400)"

static bool delete_runs(const Pruning *pruning, const char *newest, int64_t owner, Error *error) {
    for (bool ok = true;;) {
        Statement *row = store_first(pruning->store, newest, sql_integer(owner));
        json_t *runs = row ? row_json(row, 0) : NULL;
        row_done(row);
        bool any = json_array_size(runs) > 0;
        for (size_t i = 0; any && ok && i < COUNT_OF(rows_of_runs); i++)
            ok = repeat_delete(pruning, rows_of_runs[i], sql_json(runs),
                               i == 0 ? PRUNED_BLOCKS : PRUNED_ROWS, error);
        json_decref(runs);
        if (!any || !ok)
            return ok && store_ok(pruning->store, error);
    }
}

bool import_delete_hidden(const Pruning *pruning, int64_t id, Error *error) {
    return delete_runs(pruning, NEWEST_RUNS("import = ?"), id, error) &&
           pruning_delete(pruning, "DELETE FROM imports WHERE id = ?1 AND ?2", id, PRUNED_ROWS,
                          error);
}

/* Every import under way shares a lock. Only while nobody holds it is a hidden one surely dead. */
static json_t *dead_imports(Store *store, Error *error) {
    const char *hidden =
        "SELECT id FROM imports WHERE NOT done AND NOT (SELECT deleted FROM devices WHERE id = device)";
    if (!store_integer(store, hidden))
        return json_array();
    int presence = store_open_lock(store_path(store), "-import", error);
    if (presence < 0)
        return NULL;
    json_t *dead = json_array();
    if (flock(presence, LOCK_EX | LOCK_NB) == 0)
        for (Statement *row = store_query(store, hidden); store_next(store, row);)
            json_array_append_new(dead, json_integer(row_integer(row, 0)));
    close(presence);
    return dead;
}

bool imports_finish_deleting(const Pruning *pruning, Error *error) {
    json_t *dead = dead_imports(pruning->store, error);
    bool ok = dead != NULL;
    for (size_t i = 0; ok && i < json_array_size(dead); i++)
        ok = import_delete_hidden(pruning, json_integer_value(json_array_get(dead, i)), error);
    json_decref(dead);
    return ok && store_ok(pruning->store, error);
}

bool devices_finish_deleting(const Pruning *pruning, Error *error) {
    for (int64_t device;
         (device = store_integer(pruning->store, "SELECT id FROM devices WHERE deleted"));)
        if (!delete_runs(pruning, NEWEST_RUNS("device = ?"), device, error) ||
            !pruning_delete(pruning, SOME("imports", "id", "device = ?1"), device, PRUNED_ROWS,
                            error) ||
            !pruning_delete(pruning, SOME("devices", "id", "id = ?1"), device, PRUNED_ROWS,
                            error) ||
            !pruning_give_back(pruning, 0, error) || !store_checkpoint(pruning->store, error))
            return false;
    return store_ok(pruning->store, error);
}

/* The name passes to a new row, which is how the recorder notices. That keeps the checkpoint, or a
 * tag would send its deleted past again. */
static bool hide_device(Store *store, const char *device, Error *error) {
    int64_t id;
    if (!device_find(store, device, &id, error))
        return false;
    journal_seal(store);
    store_run(store, "UPDATE devices SET deleted = 1, name = 'deleted ' || id WHERE id = ?",
              sql_integer(id));
    store_run(store,
              "INSERT INTO devices (name, hardware_id, checkpoint) SELECT ?, hardware_id, "
              "checkpoint FROM devices WHERE id = ? AND coalesce(hardware_id, checkpoint) NOT NULL",
              sql_text(device), sql_integer(id));
    wearer_carry_over(store, id, device);
    store_run(store, "DELETE FROM wearer_spans WHERE device = ?", sql_integer(id));
    store_run(store, "UPDATE imports SET done = 0, fingerprint = NULL WHERE device = ?",
              sql_integer(id));
    store_run(store, "DELETE FROM labels WHERE device = ?", sql_text(device));
    return true;
}

bool device_delete_data(const Pruning *pruning, const char *device, Error *error) {
    return pruning_begin(pruning, error) &&
           store_end(pruning->store, hide_device(pruning->store, device, error), error) &&
           (devices_finish_deleting(pruning, error) ||
            FAIL_WITHIN(error, "the data of \"%s\" is hidden, but is still in the file", device));
}
