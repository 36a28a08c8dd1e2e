#include "service/mqtt/outbox.h"

#include <string.h>

#include "base/json.h"
#include "base/log.h"
#include "store/events.h"

/* After a crash, the events of up to this long are published again. Saving the cursor more often
 * would wear the memory card. */
#define SAVE_EVERY_NS (5 * NS_PER_S)

bool outbox_open(Outbox *outbox, Store *store, Error *error) {
    int64_t cursor = events_outbox_cursor(store);
    *outbox =
        (Outbox){.store = store, .looked_at = cursor, .acknowledged = cursor, .saved = cursor};
    return store_ok(store, error);
}

void outbox_rewind(Outbox *outbox) {
    outbox->looked_at = outbox->acknowledged;
    outbox->flying = 0;
}

bool outbox_send(Outbox *outbox, Broker *broker, Error *error) {
    if (outbox->home)
        home_assistant_show_events(outbox->home, broker, outbox->acknowledged);
    if (outbox->flying == OUTBOX_WINDOW)
        return true;
    json_t *events =
        events_live(outbox->store, true, &outbox->looked_at, OUTBOX_WINDOW - outbox->flying);
    bool ok = store_ok(outbox->store, error);
    for (size_t i = 0; ok && i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        int message = broker_publish(broker, json_get_text(event, "device"),
                                     json_get_text(event, "type"), event, false);
        ok = message != 0 || FAIL(error, ERROR_SYSTEM, "the connection to the broker was lost");
        outbox->window[outbox->flying].event = json_get_integer(event, "id");
        outbox->window[outbox->flying++].message = ok ? message : -1;
        if (ok && outbox->home)
            home_assistant_note_event(outbox->home, event);
    }
    json_decref(events);
    return ok;
}

void outbox_acknowledge(Outbox *outbox, int message) {
    for (size_t i = 0; i < outbox->flying; i++)
        if (outbox->window[i].message == message)
            outbox->window[i].message = 0;
    while (outbox->flying > 0 && outbox->window[0].message == 0) {
        outbox->acknowledged = outbox->window[0].event;
        memmove(outbox->window, outbox->window + 1, --outbox->flying * sizeof outbox->window[0]);
    }
}

MonoTime outbox_save_due(const Outbox *outbox) {
    return outbox->saved == outbox->acknowledged ? (MonoTime){INT64_MAX}
                                                 : mono_after(outbox->saved_at, SAVE_EVERY_NS);
}

void outbox_save(Outbox *outbox) {
    if (outbox->saved == outbox->acknowledged)
        return;
    Error error;
    outbox->saved_at = mono_now();
    if (store_begin(outbox->store, &error)) {
        events_set_outbox_cursor(outbox->store, outbox->acknowledged);
        if (store_commit(outbox->store, &error)) {
            outbox->saved = outbox->acknowledged;
            return;
        }
    }
    log_debug("cannot note what has been published: %s", error.message);
}
