/* Listings of events. */
#pragma once

#include "service/api/wearers.h"
#include "store/events.h"

extern const SettingSpec type_option, after_option, limit_option, newest_option,
    answer_format_option;

/* From `wearer`, `device`, `type`, `from`, `to` and `recording`. It points into the call's options.
 */
bool call_event_filter(const Call *call, EventFilter *filter, Error *error);

/* Whether the filter's wearer, device and type exist. If not, `hint` names the nearest. */
bool filter_is_known(const Call *call, Error *hint);
/* Sets that as the reply's "hint", if there is one. */
void add_filter_hint(const Call *call, json_t *reply);

/* Whether `format`, or --json, asks for it. */
bool call_wants_csv(const Call *call);
bool call_wants_json(const Call *call);

/* As CSV, all of them. Else one page, chosen by id so that a client who follows `next` misses none,
 * and shown oldest first.
 */
bool list_events_page(const Call *call, Reply *reply, Error *error);
