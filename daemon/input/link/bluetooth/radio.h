/* Everything Bluetooth on one event loop: the bus, the adapters and the devices that share them.
 * Callbacks only note what happened; each step then works out what to do next. */
#pragma once

#include "input/link/bluetooth/adapter.h"

typedef struct Peer Peer;

typedef struct Radio Radio;
struct Radio {
    Pacer pacer;
    Bluez bluez;
    Adapter adapters[MOST_ADAPTERS];
    Peer *peers;
    sd_bus_slot *agent; /* while BlueZ has ours */
    /* Asked of every adapter by someone who has no peer. While set, the bus stays open. */
    const AdapterDemand *survey;

    unsigned users;
    Radio *next;
};

/* The loop's one Radio, as LinkType's `start` and `stop`. It leaves the bus alone until it has a
 * peer or a survey. The last release waits up to two seconds for closed peers to say goodbye. */
void *radio_acquire(sd_event *loop);
void radio_release(void *shared);

/* Whether an adapter that matches `choice` is usable. If not, says why, unless it is too early. */
bool radio_is_usable(const Radio *radio, const char *choice, BluetoothTrouble *trouble);
