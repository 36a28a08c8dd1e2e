/* Imports one file into the store: all of it or none, and nothing twice. */
#pragma once

#include "input/import/reading.h"
#include "store/store.h"

extern const SettingSpec import_dry_run, import_overlap;

/* `settings` are those of options.h and of this file, and a device's recording keys. `store` may be
 * NULL for a dry run. Gives what was understood and what became of it, as docs/import.md lists it.
 * A file with no data fails with ERROR_NOT_FOUND. */
json_t *import_file(Store *store, const char *device, const ImportFile *file,
                    const Settings *settings, Error *error);
