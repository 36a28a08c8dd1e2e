/* Keeps what the broker and Home Assistant hold about each device in step with the gateway. */
#pragma once

#include "service/hub/hub.h"
#include "service/mqtt/home_assistant.h"

typedef struct {
    json_t *retained;  /* each device's status as the broker has it */
    json_t *leftovers; /* devices for which it had a status when we connected */
    HomeAssistant home;
    MonoTime due, sweep_due;
    int last_message; /* of a round, until the broker has it */
} Roster;

/* For each new connection. The roster starts zeroed. */
void roster_greet(Roster *roster, Broker *broker, const Config *config, Store *store);
void roster_receive(Roster *roster, const BrokerMessage *message);
/* Leaves the statuses of unknown devices alone for this connection. */
void roster_spare_leftovers(Roster *roster);
/* Returns when it next needs to be called. */
MonoTime roster_work(Roster *roster, Broker *broker, Hub *hub, const Config *config, Store *store);
void roster_free(Roster *roster);
