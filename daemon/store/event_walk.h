/* Reads the events of a filter, oldest first, a page at a time. Events that are stored after the
 * walk is opened are left out. Errors stick to the store, and end the walk. */
#pragma once

#include "store/events.h"

typedef struct {
    Store *store;
    EventFilter filter; /* its texts must outlive the walk */
    int64_t last_id;
    json_t *page;
    size_t given;         /* of the page's events */
    json_t *resume_after; /* the last event read, if more may follow it */
} EventWalk;

void event_walk_open(EventWalk *walk, Store *store, const EventFilter *filter);
/* A zeroed walk may be closed too. */
void event_walk_close(EventWalk *walk);
void event_walk_rewind(EventWalk *walk);

/* Use one of these two. The result is valid until the next call, and NULL at the end. */
const json_t *event_walk_next(EventWalk *walk);
json_t *event_walk_next_page(EventWalk *walk);
