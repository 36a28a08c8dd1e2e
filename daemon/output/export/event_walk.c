#include "output/export/event_walk.h"

#include <string.h>

#include "base/json.h"

enum { PAGE_EVENTS = 256 };

void event_walk_open(EventWalk *walk, Store *store, const StreamPaths *streams, UtcSpan span) {
    *walk = (EventWalk){.store = store,
                        .filter.span = span,
                        .devices = streams ? json_object() : NULL,
                        .last_id = events_last_id(store)};
    for (size_t i = 0; streams && i < streams->count; i++)
        json_object_setn(walk->devices, streams->paths[i], strcspn(streams->paths[i], "/"),
                         json_true());
}

const json_t *event_walk_next(EventWalk *walk) {
    for (;;) {
        if (!walk->page || walk->given == PAGE_EVENTS) {
            json_t *page = events_by_time(walk->store, &walk->filter,
                                          json_array_get(walk->page, PAGE_EVENTS - 1), PAGE_EVENTS);
            event_walk_rewind(walk);
            walk->page = page;
        }
        const json_t *event = json_array_get(walk->page, walk->given);
        if (!event)
            return NULL;
        walk->given++;
        if (json_get_integer(event, "id") <= walk->last_id &&
            (!walk->devices || json_object_get(walk->devices, json_get_text(event, "device"))))
            return event;
    }
}

void event_walk_rewind(EventWalk *walk) {
    json_decref(walk->page);
    walk->page = NULL;
    walk->given = 0;
}

void event_walk_close(EventWalk *walk) {
    event_walk_rewind(walk);
    json_decref(walk->devices);
}
