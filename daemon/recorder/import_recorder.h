/* Takes a file's rows the same way as live ones, committing as it goes in constant memory. None of
 * it is visible until it is published. */
#pragma once

#include "recorder/device_recorder.h"

typedef struct ImportRecorder ImportRecorder;

/* `settings` are checked device settings (`analyze`, `delay_ms`, the analyses' own), and
 * may hold other keys too. `name` says what was imported. Also clears away what imports that were
 * interrupted left behind. */
ImportRecorder *import_recorder_new(Store *store, const char *device, const char *name,
                                    const Settings *settings, Error *error);
/* Removes the import unless it was published. */
void import_recorder_free(ImportRecorder *recorder);

int64_t import_recorder_id(const ImportRecorder *recorder);
Feed *import_recorder_feed(ImportRecorder *recorder);
/* False once a commit has failed. Cheap, so ask often. */
bool import_recorder_ok(ImportRecorder *recorder, Error *error);
/* Stores how far it has come, for others to see. */
void import_recorder_note(ImportRecorder *recorder, const json_t *details);
/* Settles the clocks and commits the rest, still out of sight. Nothing may be fed after this. */
bool import_recorder_finish(ImportRecorder *recorder, Error *error);
/* Makes it visible. Within a transaction, where the caller can first look for its fingerprint;
 * if that commit fails, the import is removed like any other that was not published. */
void import_recorder_publish(ImportRecorder *recorder, const char *fingerprint,
                             const json_t *details);

/* Hides an import at once, then deletes it in short transactions. Fails with ERROR_NOT_FOUND. */
bool import_remove(Store *store, int64_t id, Error *error);
/* Within a transaction, before import_delete_hidden(). False if there is no such import. */
bool import_hide(Store *store, int64_t id);
