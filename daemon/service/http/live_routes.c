/* Server-sent events: each live event as it is committed, and the status once a second. The status
 * is also the heartbeat by which a client that has gone is noticed. */
#include <stdlib.h>

#include "base/bell.h"
#include "base/json.h"
#include "base/memory.h"
#include "service/api/events.h"
#include "service/http/route.h"
#include "service/hub/status.h"

enum { BATCH_EVENTS = 64 };

typedef struct {
    Producer producer;
    Hub *hub;
    Store *store;
    const Config *admitted_under;
    Subscriber subscriber;
    int64_t after;
    const char *device, *type;
    MonoTime status_due;
} Live;

static void add_message(Buffer *out, const char *name, const json_t *data) {
    buffer_printf(out, "event: %s\ndata: ", name);
    buffer_add_json(out, data);
    buffer_add_text(out, "\n\n");
}

/* Returns whether there may be more. */
static bool add_events(Live *live, Buffer *out) {
    json_t *events = events_live(live->store, false, &live->after, BATCH_EVENTS);
    size_t count = json_array_size(events);
    for (size_t i = 0; i < count; i++) {
        const json_t *event = json_array_get(events, i);
        const char *type = json_get_text(event, "type");
        if ((live->device && !text_equal(live->device, json_get_text(event, "device"))) ||
            (live->type && !text_equal(live->type, type)))
            continue;
        buffer_printf(out, "id: %lld\n", (long long)json_get_integer(event, "id"));
        add_message(out, type, event);
    }
    json_decref(events);
    return count == BATCH_EVENTS;
}

static void add_status(Live *live, Buffer *out) {
    const Config *config = hub_take_config(live->hub);
    json_t *status = json_pack("{so so}", "status", status_of_gateway(live->hub, config), "devices",
                               status_of_devices(live->hub, live->store, config));
    hub_give_back(live->hub, config);
    /* With an id, so that a client which has heard no event yet still resumes from here. */
    buffer_printf(out, "id: %lld\n", (long long)live->after);
    add_message(out, "status", status);
    json_decref(status);
    live->status_due = mono_after(mono_now(), NS_PER_S);
}

/* After a change the stream ends, so the client must reconnect with a token that is still valid. */
static bool access_has_changed(const Live *live) {
    const Config *config = hub_take_config(live->hub);
    bool changed = !settings_equal(&config->http, &live->admitted_under->http);
    hub_give_back(live->hub, config);
    return changed;
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    Live *live = CONTAINER_OF(producer, Live, producer);
    subscriber_take(&live->subscriber);
    *done = access_has_changed(live);
    if (*done)
        return true;
    *done = hub_is_closing(live->hub);
    bool more = add_events(live, out);
    if (mono_now().ns >= live->status_due.ns)
        add_status(live, out);
    if (out->size == 0 && !more && !*done)
        bell_wait(live->subscriber.bell, live->status_due);
    return store_ok(live->store, error);
}

static void close_live(Producer *producer) {
    Live *live = CONTAINER_OF(producer, Live, producer);
    hub_unsubscribe(live->hub, &live->subscriber);
    free(live);
}

static bool open_live(const Call *call, Reply *reply, Error *error) {
    Live *live = allocate(1, sizeof *live);
    *live = (Live){
        .producer = {.content_type = "text/event-stream", .produce = produce, .close = close_live},
        .hub = call->hub,
        .store = call->store,
        .admitted_under = call->config,
        .after = events_last_id(call->store),
        .device = settings_text(call->options, &device_option),
        .type = settings_text(call->options, &type_option)};
    if (settings_has(call->options, &after_option) &&
        settings_integer(call->options, &after_option) < live->after)
        live->after = settings_integer(call->options, &after_option);
    if (!hub_subscribe(call->hub, &live->subscriber, NEWS_COMMIT | NEWS_CONFIG | NEWS_CLOSING,
                       error)) {
        free(live);
        return false;
    }
    reply->producer = &live->producer;
    return true;
}

const Route live_routes[] = {
    {"GET", "live",
     .options = (const SettingSpec *[]){&device_option, &type_option, &after_option, NULL},
     .access = STORE_READ, .run = open_live},
    {0},
};
