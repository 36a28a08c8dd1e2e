/* Answers BlueZ's questions while one device is being dialled. Only the default agent is asked when
 * a socket sets off pairing, so it takes that place for the attempt, and refuses every other
 * device. */
#pragma once

#include "input/link/bluetooth/address.h"
#include "input/link/bluetooth/bluez.h"

enum { PIN_SIZE = 17 };

typedef struct {
    Address address;
    char pin[PIN_SIZE];
    bool gave_pin;
    Bluez *bluez;
    sd_bus_slot *object;
} Agent;

/* `done` runs once BlueZ has taken the agent on, or has refused. */
void agent_start(Agent *agent, Bluez *bluez, BusCall *call, BusCallDone *done);
void agent_stop(Agent *agent);
