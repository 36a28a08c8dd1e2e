#include "recorder/import_recorder.h"

#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/devices.h"
#include "store/pruning.h"
#include "store/sql.h"
#include "store/track_dates.h"

enum { COMMIT_BYTES = 1 << 20, WORK_BETWEEN_LOOKS = 2048 };

struct ImportRecorder {
    Feed feed;
    Store *store;
    DeviceRecorder *device_recorder;
    int64_t id;
    int presence; /* shared by all imports under way */
    size_t work;
    Error failure;
};

static void commit(ImportRecorder *recorder) {
    if (recorder->failure.kind != ERROR_NONE || !store_begin(recorder->store, &recorder->failure))
        return;
    Store *store = recorder->store;
    int64_t before = store_used_bytes(store);
    device_recorder_save(recorder->device_recorder,
                         (SaveContext){.store = store, .audience = EVENT_QUIET});
    tracks_date_some(store);
    store_run(store, "UPDATE imports SET bytes = bytes + ? WHERE id = ?",
              sql_integer(store_used_bytes(store) - before), sql_integer(recorder->id));
    if (store_commit(recorder->store, &recorder->failure))
        device_recorder_committed(recorder->device_recorder, (MonoTime){0});
}

static bool put(Feed *feed, const Record *record) {
    ImportRecorder *recorder = CONTAINER_OF(feed, ImportRecorder, feed);
    Feed *inner = device_recorder_feed(recorder->device_recorder);
    if (recorder->failure.kind != ERROR_NONE)
        return false;
    if (!inner->put(inner, record))
        return FAIL(&recorder->failure, ERROR_INPUT,
                    "its streams or its clock cannot be stored as they were described");
    recorder->work += 1 + record->count;
    if (recorder->work >= WORK_BETWEEN_LOOKS) {
        recorder->work = 0;
        if (device_recorder_unsaved_bytes(recorder->device_recorder) >= COMMIT_BYTES)
            commit(recorder);
    }
    return true;
}

bool import_hide(Store *store, int64_t id) {
    return store_run(store, "UPDATE imports SET done = 0, fingerprint = NULL WHERE id = ? AND done",
                     sql_integer(id)) > 0;
}

bool import_remove(Store *store, int64_t id, Error *error) {
    if (!store_begin(store, error))
        return false;
    bool hidden = import_hide(store, id);
    if (!store_commit(store, error))
        return false;
    return hidden ? import_delete_hidden(&(Pruning){.store = store}, id, error)
                  : FAIL(error, ERROR_NOT_FOUND, "there is no import %lld", (long long)id);
}

/* The lock shows that an import is under way, so that none takes ours for a dead one. */
static bool join_imports(ImportRecorder *recorder, Error *error) {
    recorder->presence = store_open_lock(store_path(recorder->store), "-import", error);
    if (recorder->presence < 0 ||
        !imports_finish_deleting(&(Pruning){.store = recorder->store}, error))
        return false;
    flock(recorder->presence, LOCK_SH);
    return true;
}

ImportRecorder *import_recorder_new(Store *store, const char *device, const char *name,
                                    const Settings *settings, Error *error) {
    ImportRecorder *recorder = allocate(1, sizeof *recorder);
    *recorder = (ImportRecorder){.feed.put = put, .store = store};
    if (join_imports(recorder, error) && store_begin(store, error)) {
        int64_t id = store_integer(
            store, "INSERT INTO imports (device, name, created_us) VALUES (?, ?, ?) RETURNING id",
            sql_integer(device_ensure(store, device)), sql_text(name), sql_integer(utc_now().us));
        if (store_commit(store, error)) {
            recorder->id = id;
            recorder->device_recorder = device_recorder_new(device, settings, id);
            return recorder;
        }
    }
    import_recorder_free(recorder);
    return NULL;
}

void import_recorder_free(ImportRecorder *recorder) {
    if (!recorder)
        return;
    Error unused; /* what cannot be deleted now stays hidden, and the next import clears it away */
    if (recorder->id && store_integer(recorder->store, "SELECT NOT done FROM imports WHERE id = ?",
                                      sql_integer(recorder->id)))
        import_delete_hidden(&(Pruning){.store = recorder->store}, recorder->id, &unused);
    if (recorder->device_recorder)
        device_recorder_free(recorder->device_recorder);
    if (recorder->presence >= 0)
        close(recorder->presence);
    free(recorder);
}

int64_t import_recorder_id(const ImportRecorder *recorder) {
    return recorder->id;
}

Feed *import_recorder_feed(ImportRecorder *recorder) {
    return &recorder->feed;
}

bool import_recorder_ok(ImportRecorder *recorder, Error *error) {
    if (recorder->failure.kind != ERROR_NONE)
        *error = recorder->failure;
    return recorder->failure.kind == ERROR_NONE;
}

void import_recorder_note(ImportRecorder *recorder, const json_t *details) {
    if (recorder->failure.kind != ERROR_NONE || !store_begin(recorder->store, &recorder->failure))
        return;
    store_run(recorder->store, "UPDATE imports SET details = ? WHERE id = ?", sql_json(details),
              sql_integer(recorder->id));
    store_commit(recorder->store, &recorder->failure);
}

bool import_recorder_finish(ImportRecorder *recorder, Error *error) {
    device_recorder_end(recorder->device_recorder);
    commit(recorder);
    return import_recorder_ok(recorder, error);
}

void import_recorder_publish(ImportRecorder *recorder, const char *fingerprint,
                             const json_t *details) {
    store_run(
        recorder->store,
        "UPDATE imports SET done = 1, fingerprint = ?, details = coalesce(?, '{}') WHERE id = ?",
        sql_text(fingerprint), details ? sql_json(details) : sql_null(), sql_integer(recorder->id));
}
