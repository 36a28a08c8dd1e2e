/* One event, and for an impact what lies around it. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec event_id_option, verdict_option, note_option;

/* An impact gains `wearer`, `trace` and `heart_rate`. */
bool describe_event(const Call *call, int64_t id, Reply *reply, Error *error);
/* The same, of the option `id`. */
bool show_event(const Call *call, Reply *reply, Error *error);
/* Adds those to an event that has been read. */
bool event_add_detail(Store *store, json_t *event, Error *error);

/* Confirms an impact or strikes it out, and replies with it. */
bool give_verdict(const Call *call, int64_t id, Reply *reply, Error *error);
bool review_event(const Call *call, Reply *reply, Error *error);
