#include <stdio.h>

#include "base/json.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "output/video/event_frames.h"
#include "service/api/events.h"
#include "store/event_walk.h"

static void print_line(const json_t *event) {
    Buffer details = {0};
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)event, key, value) {
        if (text_list_has("id, type, gateway, device, time, imported", key) ||
            text_ends_with(key, "_us") ||
            (json_is_null(value) && text_list_has("wearer, verdict, note", key)))
            continue;
        buffer_printf(&details, " %s=", key);
        show_value(&details, key, value);
    }
    printf("%-7lld %-27s  %-14s %-12s%s\n", (long long)json_get_integer(event, "id"),
           json_get_text(event, "time"), json_get_text(event, "device"),
           json_get_text(event, "type"), buffer_text(&details));
    buffer_free(&details);
}

/* Reads a page at a time, since a season's database holds millions of events. */
static bool print_events(const Call *call, Reply *reply, Error *error) {
    Error hint;
    if (!filter_is_known(call, &hint))
        print_hint(&hint);
    if (call_wants_csv(call))
        return list_events_page(call, reply, error);
    EventFilter filter;
    if (!call_event_filter(call, &filter, error))
        return false;
    bool as_json = call_wants_json(call);
    if (as_json)
        fputs("{\"events\":[", stdout);
    else
        printf("%-7s %-27s  %-14s %-12s %s\n", "id", "time", "device", "type", "details");
    EventWalk walk;
    event_walk_open(&walk, call->store, &filter);
    bool ok = true;
    const char *separator = "\n";
    for (json_t *page; ok && (page = event_walk_next_page(&walk));) {
        ok = store_ok(call->store, error) && events_add_frames(call->store, page, error);
        for (size_t i = 0; ok && i < json_array_size(page); i++) {
            if (as_json) {
                fputs(separator, stdout);
                json_dumpf(json_array_get(page, i), stdout, JSON_STYLE);
                separator = ",\n";
            } else {
                print_line(json_array_get(page, i));
            }
        }
    }
    event_walk_close(&walk);
    if (ok && as_json)
        puts("]}");
    return ok;
}

const Verb events_verbs[] = {
    {.name = "events",
     .summary = "List impacts, heart rates and other events, oldest first",
     .options = (const SettingSpec *[]){&wearer_option, &device_option, &type_option, &from_option,
                                        &to_option, &recording_option, &answer_format_option, NULL},
     .access = STORE_READ,
     .run = print_events},
    {0},
};
