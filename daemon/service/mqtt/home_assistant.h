/* Home Assistant's device discovery. Home Assistant takes a message's arrival for its time, so its
 * entities read separate topics that carry only current values. A zeroed one is off. */
#pragma once

#include "service/mqtt/broker.h"
#include "store/store.h"

typedef struct {
    char prefix[NAME_SIZE], gateway[NAME_SIZE];
    json_t *devices; /* for each: "has", its entities so far; "config" and "state", as last sent */
    json_t *impacts; /* noted, and not yet shown */
    bool knows_gateway;
    int64_t last_event;
} HomeAssistant;

/* For each new connection. */
void home_assistant_greet(HomeAssistant *home, Broker *broker, const Config *config, Store *store);
void home_assistant_free(HomeAssistant *home);
/* Whether the message says that Home Assistant has started, and so must be sent everything
 * again. */
bool home_assistant_receive(HomeAssistant *home, const BrokerMessage *message);

/* These send only what is new. `status` is from status_of_device(). */
void home_assistant_show_gateway(HomeAssistant *home, Broker *broker);
void home_assistant_show_device(HomeAssistant *home, Broker *broker, Store *store,
                                const json_t *status);
/* An event is noted when it is published, and sent to Home Assistant only after the broker has
 * acknowledged it. Otherwise a stalled connection would deliver it late. */
void home_assistant_note_event(HomeAssistant *home, const json_t *event);
void home_assistant_show_events(HomeAssistant *home, Broker *broker, int64_t acknowledged);
void home_assistant_remove_device(HomeAssistant *home, Broker *broker, const char *device);
/* Removes our devices from Home Assistant, unless `config` would announce the same ones. `broker`
 * may be NULL. */
void home_assistant_follow(HomeAssistant *home, Broker *broker, const Config *config);
