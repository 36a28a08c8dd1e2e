#include "store/devices.h"

#include "base/host.h"
#include "store/journal.h"
#include "store/sql.h"

static int64_t id_of(Store *store, const char *name) {
    return store_integer(store, "SELECT id FROM devices WHERE name = ?", sql_text(name));
}

int64_t device_ensure(Store *store, const char *name) {
    int64_t id = id_of(store, name);
    return id ? id
              : store_integer(store, "INSERT INTO devices (name) VALUES (?) RETURNING id",
                              sql_text(name));
}

bool device_find(Store *store, const char *name, int64_t *id, Error *error) {
    *id = id_of(store, name);
    return store_ok(store, error) &&
           (*id || FAIL(error, ERROR_NOT_FOUND, "there is no device \"%.80s\"", name));
}

void device_saved_state(Store *store, const char *name, char hardware_id[NAME_SIZE],
                        Buffer *checkpoint) {
    Statement *row = store_first(
        store, "SELECT hardware_id, checkpoint, id FROM devices WHERE name = ?", sql_text(name));
    if (!row)
        return;
    size_t size;
    const void *bytes = journal_checkpoint(store, row_integer(row, 2), &size);
    if (!bytes)
        bytes = row_blob(row, 1, &size);
    if (size > 0)
        buffer_add(checkpoint, bytes, size);
    text_copy(hardware_id, NAME_SIZE, row_text(row, 0));
    row_done(row);
}

int64_t store_commit_every_ns(Store *store) {
    return store_integer(
        store, "SELECT min(max(value, 0), 1000000000000) FROM state WHERE key = 'commit_every_ns'");
}

void store_gateway_name(Store *store, char name[NAME_SIZE]) {
    Statement *row = store_first(store, "SELECT value FROM state WHERE key = 'gateway'");
    if (row)
        text_copy(name, NAME_SIZE, row_text(row, 0));
    else
        host_name(name);
    row_done(row);
}
