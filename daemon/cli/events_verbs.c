#include <stdio.h>

#include "base/json.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "output/video/event_frames.h"
#include "service/api/events.h"

enum { PAGE_EVENTS = 500 };

static void print_line(const json_t *event) {
    Buffer details = {0};
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)event, key, value) {
        if (text_list_has("id, type, gateway, device, time", key) || text_ends_with(key, "_us"))
            continue;
        buffer_printf(&details, " %s=", key);
        show_value(&details, key, value);
    }
    printf("%-7lld %-27s  %-14s %-12s%s\n", (long long)json_get_integer(event, "id"),
           json_get_text(event, "time"), json_get_text(event, "device"),
           json_get_text(event, "type"), buffer_text(&details));
    buffer_free(&details);
}

/* Page by page, since a season holds millions. */
static bool print_events(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    EventFilter filter;
    if (!call_event_filter(call, &filter, error))
        return false;
    bool as_json = settings_flag(call->options, &json_option);
    if (as_json)
        fputs("{\"events\":[", stdout);
    else
        printf("%-7s %-27s  %-14s %-12s %s\n", "id", "time", "device", "type", "details");
    json_t *previous = NULL;
    bool ok = true;
    for (size_t count = PAGE_EVENTS; count == PAGE_EVENTS;) {
        json_t *page = events_by_time(call->store, &filter, previous, PAGE_EVENTS);
        ok = store_ok(call->store, error) && events_add_frames(call->store, page, error);
        count = ok ? json_array_size(page) : 0;
        for (size_t i = 0; i < count; i++) {
            if (as_json) {
                fputs(previous || i > 0 ? ",\n" : "\n", stdout);
                json_dumpf(json_array_get(page, i), stdout, JSON_STYLE);
            } else {
                print_line(json_array_get(page, i));
            }
        }
        json_decref(previous);
        previous = json_incref(json_array_get(page, PAGE_EVENTS - 1));
        json_decref(page);
    }
    if (ok && as_json)
        puts("]}");
    return ok;
}

const Verb events_verbs[] = {
    {.name = "events",
     .summary = "List impacts, heart rates and other events, oldest first",
     .options = (const SettingSpec *[]){&device_option, &type_option, &from_option, &to_option,
                                        &recording_option, NULL},
     .access = STORE_READ,
     .run = print_events},
    {0},
};
