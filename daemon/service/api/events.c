#include "service/api/events.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/event_frames.h"

const SettingSpec type_option = {.key = "type",
                                 .type = SETTING_NAME,
                                 .placeholder = "TYPE",
                                 .help = "only this type, such as impact or hr"};
const SettingSpec after_option = {
    .key = "after", .type = SETTING_INTEGER, .most = 9e15, .help = "only events with a higher id"};
const SettingSpec limit_option = {.key = "limit",
                                  .type = SETTING_INTEGER,
                                  .least = 1,
                                  .most = 5000,
                                  .fallback = "1000",
                                  .help = "the size of a page"};
const SettingSpec newest_option = {
    .key = "newest", .type = SETTING_FLAG, .help = "the latest events rather than the first"};

bool call_event_filter(const Call *call, EventFilter *filter, Error *error) {
    *filter = (EventFilter){.device = settings_text(call->options, &device_option),
                            .type = settings_text(call->options, &type_option),
                            .wearer = settings_text(call->options, &wearer_option)};
    return call_span(call, &filter->span, error);
}

static int compare_times(const void *a, const void *b) {
    const json_t *first = *(json_t *const *)a, *second = *(json_t *const *)b;
    const char *key =
        json_get_integer(first, "t_us") != json_get_integer(second, "t_us") ? "t_us" : "id";
    return json_get_integer(first, key) < json_get_integer(second, key) ? -1 : 1;
}

static json_t *oldest_first(const json_t *events, size_t count) {
    json_t **order = allocate(count, sizeof(json_t *)), *sorted = json_array();
    for (size_t i = 0; i < count; i++)
        order[i] = json_array_get(events, i);
    qsort(order, count, sizeof(json_t *), compare_times);
    for (size_t i = 0; i < count; i++)
        json_array_append(sorted, order[i]);
    free(order);
    return sorted;
}

bool list_events_page(const Call *call, Reply *reply, Error *error) {
    EventFilter filter;
    if (!call_event_filter(call, &filter, error))
        return false;
    bool newest = settings_flag(call->options, &newest_option);
    if (newest && settings_has(call->options, &after_option))
        return FAIL(error, ERROR_USAGE, "newest and after do not go together");
    size_t limit = (size_t)settings_integer(call->options, &limit_option);
    json_t *events =
        newest ? events_newest(call->store, &filter, limit)
               : events_after_id(call->store, &filter,
                                 settings_integer(call->options, &after_option), limit + 1);
    bool more = json_array_size(events) > limit;
    json_t *next = more ? json_object_get(json_array_get(events, limit - 1), "id") : json_null();
    json_t *page =
        json_pack("{so sO}", "events", oldest_first(events, more ? limit : json_array_size(events)),
                  "next", next);
    json_decref(events);
    return reply_json(call, reply, page, error) &&
           events_add_frames(call->store, json_object_get(page, "events"), error);
}
