/* Importing files, and listing and removing imports. */
#pragma once

#include "input/import/members.h"
#include "input/import/options.h"
#include "service/api/call.h"
#include "service/api/import_job.h"

#define IMPORT_OPTIONS                                                                             \
    &required_device_option, IMPORT_READING_OPTIONS, &import_overlap, &import_dry_run

extern const SettingSpec import_id_option, upload_name_option, upload_modified_option;

/* Appends what import_file() gives to `results`: once, or for each chosen file of a zip archive
 * or a folder until one fails. The analyses take the configured device's settings, unless the call
 * has its own.
 */
bool import_for_call(const Call *call, const ImportFile *file, json_t *results, Error *error);

bool upload_import(const Call *call, Reply *reply, Error *error);
/* Those under way too, with their progress. */
bool list_imports(const Call *call, Reply *reply, Error *error);
bool show_import(const Call *call, Reply *reply, Error *error);
bool remove_import(const Call *call, Reply *reply, Error *error);
