#include "output/video/event_walk.h"

enum { PAGE_EVENTS = 500 };

bool events_walk(Store *store, const EventFilter *filter, size_t most,
                 void (*take)(void *context, const json_t *event), void *context) {
    json_t *previous = NULL;
    size_t seen = 0;
    do {
        json_t *page = events_by_time(store, filter, previous, PAGE_EVENTS);
        for (size_t i = 0; i < json_array_size(page) && ++seen <= most; i++)
            take(context, json_array_get(page, i));
        json_decref(previous);
        previous = json_incref(json_array_get(page, PAGE_EVENTS - 1));
        json_decref(page);
    } while (previous && seen <= most);
    json_decref(previous);
    return seen <= most;
}
