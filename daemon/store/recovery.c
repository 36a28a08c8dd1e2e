#include "store/recovery.h"

#include "base/log.h"
#include "base/text.h"
#include "store/connection.h"
#include "store/side_files.h"
#include "store/sql.h"

/* Checking a larger file would hold up recording. Its damage is found when it is touched. */
enum { MOST_CHECKED_BYTES = 32 << 20 };

static void check_pages(Store *store) {
    Statement *row = store_first(store, "PRAGMA quick_check(1)");
    if (row && !text_equal(row_text(row, 0), "ok"))
        store_fail_damaged(store, "its pages fail SQLite's check");
    row_done(row);
}

Store *store_open_for_recording(const char *path, Error *error) {
    store_watch.in_daemon = true;
    Store *store = store_new(path, STORE_CREATE);
    if (store_is_ready(store) && side_bytes(path, "") <= MOST_CHECKED_BYTES)
        check_pages(store);
    if (store_ok(store, error) || error->kind == ERROR_DISK_FULL || error->kind == ERROR_BUSY)
        return store;
    if (error->kind == ERROR_DAMAGED) {
        log_error("%s", error->message);
        store_watch.damaged_generation = store->generation;
        return store;
    }
    store_close(store);
    return NULL;
}

void store_report_damage_to(int bell) {
    store_watch.damage_bell = bell;
}

bool store_was_found_damaged(void) {
    return store_watch.damaged_generation == store_watch.generation;
}

bool store_needs_replacing(const Store *store) {
    return store_was_found_damaged() || store_has_moved(store);
}

/* Its log stayed behind, and would ruin whatever file takes its name. */
static void release_moved_file(Store *store) {
    log_error("%s was moved or deleted, so recording goes on in what is there now", store->path);
    store_empty_log(store);
    store->pending.kind = ERROR_NONE;
    side_remove(store->path, "-wal");
    side_remove(store->path, "-shm");
}

bool store_replace(Store *store, Error *error) {
    if (!store_lock(store, error))
        return false;
    pthread_rwlock_wrlock(&store_watch.replacing);
    bool moved = store_has_moved(store), replaced = moved || side_set_aside(store->path, error);
    if (moved)
        release_moved_file(store);
    if (replaced) {
        store_disconnect(store);
        store_watch.generation++;
    }
    pthread_rwlock_unlock(&store_watch.replacing);
    store_unlock(store);
    return replaced;
}
