#include "store/pruning.h"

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

bool pruning_delete(const Pruning *pruning, const char *sql, int64_t id, int64_t rows,
                    Error *error) {
    for (int64_t deleted = rows; deleted == rows;) {
        if (!pruning_begin(pruning, error))
            return false;
        deleted = store_run(pruning->store, sql, sql_integer(id), sql_integer(rows));
        if (!store_commit_and_yield(pruning->store, error))
            return false;
    }
    return true;
}

int64_t store_used_bytes(Store *store) {
    return store_integer(store, "SELECT (page_count - freelist_count) * page_size FROM "
                                "pragma_page_count, pragma_freelist_count, pragma_page_size");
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

#define RUNS "SELECT id FROM runs WHERE device = ?1"
#define TRACKS "SELECT id FROM tracks WHERE run IN (" RUNS ")"
#define SOME(table, key, which)                                                                    \
    "DELETE FROM " table " WHERE (" key ") IN (SELECT " key " FROM " table " WHERE " which         \
    " LIMIT ?2)"

/* From the leaves up, so that no cascade is long. */
static const char *const device_rows[] = {
    SOME("blocks", "track, last_ticks, first_sample", "track IN (" TRACKS ")"),
    SOME("gaps", "rowid", "track IN (" TRACKS ")"),
    SOME("events", "id", "run IN (" RUNS ")"),
    SOME("tracks", "id", "run IN (" RUNS ")"),
    SOME("observations", "run, ticks, sent", "run IN (" RUNS ")"),
    SOME("knots", "run, ticks", "run IN (" RUNS ")"),
    SOME("runs", "id", "device = ?1 AND parent NOT NULL"),
    SOME("runs", "id", "device = ?1"),
    SOME("devices", "id", "id = ?1"),
};

bool devices_finish_deleting(const Pruning *pruning, Error *error) {
    for (int64_t device;
         (device = store_integer(pruning->store, "SELECT id FROM devices WHERE deleted"));) {
        for (size_t i = 0; i < COUNT_OF(device_rows); i++)
            if (!pruning_delete(pruning, device_rows[i], device,
                                i == 0 ? PRUNED_BLOCKS : PRUNED_ROWS, error))
                return false;
        if (!pruning_give_back(pruning, 0, error) || !store_checkpoint(pruning->store, error))
            return false;
    }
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
