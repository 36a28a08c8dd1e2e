/* All the events of a filter, oldest first, read a page at a time. */
#pragma once

#include "store/events.h"

/* False if there are more than `most`; it then stops before the next. Errors stick to the store. */
bool events_walk(Store *store, const EventFilter *filter, size_t most,
                 void (*take)(void *context, const json_t *event), void *context);
