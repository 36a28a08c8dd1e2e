/* Ties what was imported from a logger to another device's clock, or to a video's. */
#pragma once

#include <jansson.h>

#include "output/video/alignment.h"
#include "store/store.h"

/* What the logger is to follow. With neither a device nor a video, it stays where it is put. */
typedef struct {
    const char *device; /* or NULL */
    int64_t video;      /* or 0 */
    Alignment alignment;
} TieReference;

/* `own` and the reference's alignment both map the same video time: to the
 * logger's time as it stands, and to the time that it should be. Ties every import with samples in
 * `span`, which is in the former. Within a transaction. Returns what was done, or NULL. `moved`
 * becomes the span of those imports' samples, in the logger's time before. */
json_t *logger_tie(Store *store, const char *device, UtcSpan span, const Alignment *own,
                   const TieReference *reference, UtcSpan *moved, Error *error);
