/* Reads the record of imports. The recorder writes it. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "store/store.h"

/* Finished imports and those under way, oldest first, as the `imports` verb lists them. An `id` of
 * 0 and a `device` of NULL each mean all. */
json_t *imports_list(Store *store, int64_t id, const char *device);

/* The distinct sample counts of the streams in a device's finished imports, in rising order. */
json_t *imports_stream_lengths(Store *store, const char *device);

/* Its arguments are valid only during the call. `fingerprint` may be NULL. */
typedef void (*ImportVisitor)(void *context, int64_t id, const char *name,
                              const json_t *fingerprint);
/* Visits each finished import of a device that a file with the fingerprint `like` might match. */
void imports_visit(Store *store, const char *device, const json_t *like, ImportVisitor visit,
                   void *context);

/* Whether the host times of any of its runs are only the device's times plus a constant. */
bool import_has_copied_times(Store *store, int64_t id);
