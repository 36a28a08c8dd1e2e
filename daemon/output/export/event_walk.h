/* The events of a span, oldest first, as they stood when the walk began. Errors stick to the store.
 */
#pragma once

#include "output/query/grid.h"
#include "store/events.h"

typedef struct {
    Store *store;
    EventFilter filter;
    json_t *devices; /* a set; NULL for all */
    int64_t last_id;
    json_t *page;
    size_t given;
} EventWalk;

/* Of the devices of those streams, or with NULL of all. */
void event_walk_open(EventWalk *walk, Store *store, const StreamPaths *streams, UtcSpan span);
/* Valid until the next call. NULL at the end. */
const json_t *event_walk_next(EventWalk *walk);
void event_walk_rewind(EventWalk *walk);
/* A zeroed one is allowed. */
void event_walk_close(EventWalk *walk);
