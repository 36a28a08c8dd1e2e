/* The traffic of one BLE connection, from the discovery of its services to its end. */
#pragma once

#include "input/link/bluetooth/catalogue.h"
#include "input/link/bluetooth/packets.h"
#include "input/link/bluetooth/peer.h"

typedef struct Gatt Gatt;

/* For which directions BlueZ is asked for a socket. The others go over the bus. */
typedef enum { SOCKETS_NONE, SOCKETS_FOR_WRITES, SOCKETS_BOTH_WAYS } GattSockets;

extern const SettingSpec ble_notifications_setting;

/* One endpoint of the driver's. */
typedef struct {
    Gatt *gatt;
    int endpoint;
    Attribute source, sink; /* the same characteristic, but for a pipe */
    bool optional;
    bool to_read, to_acquire, to_subscribe; /* what is still to be done */
    bool by_signal;                         /* StartNotify was called, and has not failed */
    sd_event_source *notifications;         /* owns its socket */
    ArrivalClock clock;
} GattChannel;

struct Gatt {
    Peer *peer;
    const LinkProfile *profile; /* only while setting up: a closed link's may be gone */
    bool is_pipe;
    GattSockets sockets;
    GattChannel *channels;
    size_t channel_count, next_channel;
    size_t largest_send;
    BusCall setup;
    Packets early; /* came before the driver knew of the connection */

    bool to_acquire_write;
    sd_event_source *writes; /* a pipe's socket, which it owns; or NULL to call WriteValue */
    BusCall writing;
    Packets outgoing; /* the first stays until WriteValue has taken it */

    Timer retry;      /* of the request that failed */
    unsigned retries; /* on this connection */
    bool postponed;
};

/* Once BlueZ has resolved the services. Ends in peer_up() or peer_fail(). */
Gatt *gatt_open(Peer *peer, const LinkProfile *profile, GattSockets sockets);
/* Delivers what has arrived. */
void gatt_drain(Gatt *gatt);
void gatt_close(Gatt *gatt);
void gatt_observe(Gatt *gatt, const BluezObject *object);

bool gatt_send(Gatt *gatt, int endpoint, const uint8_t *bytes, size_t size);
/* Sends what it can. True once bluetoothd has taken everything. */
bool gatt_flush(Gatt *gatt);
