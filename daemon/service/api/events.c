#include "service/api/events.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/analysis.h"
#include "output/video/event_frames.h"
#include "service/api/answers/events_csv.h"
#include "store/hints.h"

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
const SettingSpec answer_format_option = {
    .key = "format", .type = SETTING_CHOICE, .choices = "csv, json", .help = "the format"};

bool call_event_filter(const Call *call, EventFilter *filter, Error *error) {
    *filter = (EventFilter){.device = settings_text(call->options, &device_option),
                            .type = settings_text(call->options, &type_option),
                            .wearer = settings_text(call->options, &wearer_option)};
    return call_span(call, &filter->span, error);
}

static bool type_is_known(Store *store, const char *type, Error *hint) {
    Buffer possible = {0};
    buffer_add_text(&possible, "verdict");
    for (size_t i = 0; analyses[i]; i++)
        buffer_printf(&possible, ", %s", analyses[i]->results);
    bool known = event_type_is_known(store, type, buffer_text(&possible), hint);
    buffer_free(&possible);
    return known;
}

bool filter_is_known(const Call *call, Error *hint) {
    const char *wearer = settings_text(call->options, &wearer_option),
               *device = settings_text(call->options, &device_option),
               *type = settings_text(call->options, &type_option);
    return (!wearer || wearer_is_known(call->store, wearer, hint)) &&
           (!device || device_is_known(call->store, device, hint)) &&
           (!type || type_is_known(call->store, type, hint));
}

void add_filter_hint(const Call *call, json_t *reply) {
    Error hint;
    if (!filter_is_known(call, &hint))
        json_object_set_new(reply, "hint", json_text(hint.message));
}

static bool asks_for(const Call *call, const char *format) {
    const char *asked = settings_text(call->options, &answer_format_option);
    return asked && text_equal(asked, format);
}

bool call_wants_csv(const Call *call) {
    return asks_for(call, "csv");
}

bool call_wants_json(const Call *call) {
    return asks_for(call, "json") ||
           (!call_wants_csv(call) && settings_flag(call->options, &(SettingSpec){.key = "json"}));
}

static bool list_as_csv(const Call *call, const EventFilter *filter, Reply *reply, Error *error) {
    if (settings_has(call->options, &after_option) || settings_has(call->options, &limit_option) ||
        settings_flag(call->options, &newest_option))
        return FAIL(error, ERROR_USAGE, "CSV has no pages, so it takes no after, limit or newest");
    return (reply->producer = events_csv_open(call->store, filter, error));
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
    if (call_wants_csv(call))
        return list_as_csv(call, &filter, reply, error);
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
    if (!reply_json(call, reply, page, error))
        return false;
    if (json_array_size(json_object_get(page, "events")) == 0)
        add_filter_hint(call, page);
    return events_add_frames(call->store, json_object_get(page, "events"), error);
}
