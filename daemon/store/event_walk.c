#include "store/event_walk.h"

#include "base/json.h"

enum { PAGE_EVENTS = 500 };

void event_walk_open(EventWalk *walk, Store *store, const EventFilter *filter) {
    *walk = (EventWalk){.store = store, .filter = *filter, .last_id = events_last_id(store)};
}

void event_walk_rewind(EventWalk *walk) {
    json_decref(walk->page);
    json_decref(walk->resume_after);
    walk->page = walk->resume_after = NULL;
    walk->given = 0;
}

void event_walk_close(EventWalk *walk) {
    event_walk_rewind(walk);
}

json_t *event_walk_next_page(EventWalk *walk) {
    if (walk->page && !walk->resume_after)
        return NULL;
    json_t *page = events_by_time(walk->store, &walk->filter, walk->resume_after, PAGE_EVENTS);
    event_walk_rewind(walk);
    walk->page = page;
    walk->resume_after = json_incref(json_array_get(page, PAGE_EVENTS - 1));
    for (size_t i = json_array_size(page); i-- > 0;)
        if (json_get_integer(json_array_get(page, i), "id") > walk->last_id)
            json_array_remove(page, i);
    return page;
}

const json_t *event_walk_next(EventWalk *walk) {
    while (walk->given == json_array_size(walk->page))
        if (!event_walk_next_page(walk))
            return NULL;
    return json_array_get(walk->page, walk->given++);
}
