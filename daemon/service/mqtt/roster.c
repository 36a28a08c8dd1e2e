#include "service/mqtt/roster.h"

#include <stdio.h>

#include "base/log.h"
#include "service/hub/status.h"

/* Statuses of unknown devices are deleted only after this long. They might belong to another
 * gateway with our name, which will have been noticed by then. */
#define SWEEP_AFTER_NS (15 * NS_PER_S)
/* Home Assistant asks for a random delay after its birth message, so that not all devices answer at
 * once. */
#define BIRTH_PAUSE_NS NS_PER_S

void roster_greet(Roster *roster, Broker *broker, const Config *config, Store *store) {
    if (!roster->retained) {
        roster->retained = json_object();
        roster->leftovers = json_object();
    }
    const char *name;
    json_t *status;
    json_object_foreach(roster->retained, name, status) {
        json_object_clear(status); /* the broker may have forgotten it */
    }
    json_object_clear(roster->leftovers);
    roster->due.ns = roster->last_message = 0;
    roster->sweep_due = mono_after(mono_now(), SWEEP_AFTER_NS);
    broker_ask_for_retained(broker, broker_topic(broker, "+/status").text);
    home_assistant_greet(&roster->home, broker, config, store);
}

void roster_receive(Roster *roster, const BrokerMessage *message) {
    char device[NAME_SIZE];
    Error unused;
    if (home_assistant_receive(&roster->home, message))
        roster->due = mono_after(mono_now(), BIRTH_PAUSE_NS / 2 + mono_now().ns % BIRTH_PAUSE_NS);
    else if (message->retained && json_object_size(roster->leftovers) < 2 * (size_t)MOST_DEVICES &&
             sscanf(message->topic, "framelock/%*[^/]/%63[^/]", device) == 1 &&
             name_check(device, &unused))
        json_object_set_new(roster->leftovers, device, json_null());
}

void roster_spare_leftovers(Roster *roster) {
    json_object_clear(roster->leftovers);
}

static void remove_all_but(Roster *roster, Broker *broker, json_t *devices, const json_t *kept) {
    const char *name;
    json_t *status;
    json_object_foreach(devices, name, status) {
        if (json_object_get(kept, name))
            continue;
        broker_publish(broker, name, "status", NULL, true);
        home_assistant_remove_device(&roster->home, broker, name);
    }
}

static void publish_round(Roster *roster, Broker *broker, Hub *hub, const Config *config,
                          Store *store) {
    json_t *retained = json_object();
    home_assistant_show_gateway(&roster->home, broker);
    for (size_t i = 0; i < config->devices.count; i++) {
        const char *name = config->devices.items[i].name;
        json_t *status = status_of_device(hub, store, &config->devices.items[i]);
        if (!json_equal(status, json_object_get(roster->retained, name)))
            broker_publish(broker, name, "status", status, true);
        home_assistant_show_device(&roster->home, broker, store, status);
        json_object_set_new(retained, name, status);
    }
    remove_all_but(roster, broker, roster->retained, retained);
    json_decref(roster->retained);
    roster->retained = retained;
    if (mono_now().ns >= roster->sweep_due.ns) {
        remove_all_but(roster, broker, roster->leftovers, retained);
        json_object_clear(roster->leftovers);
    }
    /* Takes the store's error here, or it would be mistaken for a failure to read the events. */
    Error error;
    if (!store_ok(store, &error))
        log_warning("a published status is incomplete: %s", error.message);
}

/* Waits until the previous round is acknowledged, so that a slow broker gets fresh status rather
 * than a backlog. */
MonoTime roster_work(Roster *roster, Broker *broker, Hub *hub, const Config *config, Store *store) {
    if (!roster->last_message && mono_now().ns >= roster->due.ns) {
        int before = broker_last_message(broker);
        publish_round(roster, broker, hub, config, store);
        roster->last_message =
            broker_last_message(broker) != before ? broker_last_message(broker) : 0;
        roster->due = mono_after(
            mono_now(), (int64_t)(settings_number(&config->mqtt, &status_interval_key) * 1e9));
    }
    return roster->last_message ? (MonoTime){INT64_MAX} : roster->due;
}

void roster_free(Roster *roster) {
    json_decref(roster->retained);
    json_decref(roster->leftovers);
    home_assistant_free(&roster->home);
}
