/* Listings of events. */
#pragma once

#include "service/api/wearers.h"
#include "store/events.h"

extern const SettingSpec type_option, after_option, limit_option, newest_option;

/* From `wearer`, `device`, `type`, `from`, `to` and `recording`. It points into the call's options.
 */
bool call_event_filter(const Call *call, EventFilter *filter, Error *error);

/* One page, chosen by id so that a client who follows `next` misses none, and shown oldest first.
 */
bool list_events_page(const Call *call, Reply *reply, Error *error);
