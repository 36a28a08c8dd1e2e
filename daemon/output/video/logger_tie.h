/* Moves what was imported from a logger onto the gateway's clock. Only the mapping from the
 * logger's ticks to time changes, so its samples, events, gaps and aligned videos move together. */
#pragma once

#include <jansson.h>

#include "output/video/alignment.h"
#include "store/store.h"

/* `own` and `truth` both map the same video time: to the logger's time as it stands, and to the
 * time that it should be. Moves every import with samples in `span`, which is in the former.
 * Within a transaction. Returns what was done, or NULL. */
json_t *logger_tie(Store *store, const char *device, UtcSpan span, const Alignment *own,
                   const Alignment *truth, Error *error);
