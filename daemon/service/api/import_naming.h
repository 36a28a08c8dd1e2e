/* Decides whose an import's rows are, and tells the user where that is not whom they named. */
#pragma once

#include "input/import/report.h"
#include "store/import_wearers.h"

/* An earlier import that this one takes the place of. */
typedef struct {
    int64_t id;
    ReplacedRows rows;
} ReplacedImport;

/* `wearer` is the one who was named, or NULL. Both return the names of those who have rows. */

/* For an import that has just been published, in the same transaction. */
json_t *name_import(Store *store, int64_t import, const char *wearer,
                    const ReplacedImport *replaced, size_t replaced_count, Report *report);
/* For a file that added nothing, since the import `holder` has it all. */
json_t *name_duplicate(Store *store, int64_t holder, const char *device, const char *wearer,
                       Report *report);
