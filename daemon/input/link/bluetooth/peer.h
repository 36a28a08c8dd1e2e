/* A configured Bluetooth device: the part of its life that BLE and RFCOMM have in common. */
#pragma once

#include "input/link/bluetooth/arrival.h"
#include "input/link/bluetooth/radio.h"
#include "input/link/link.h"

extern const SettingSpec bluetooth_adapter_setting, bluetooth_connect_timeout_setting,
    bluetooth_retry_setting;

enum { PIN_SIZE = 17 };

typedef enum { PEER_RESTING, PEER_DIALLING, PEER_UP, PEER_HANGING_UP } PeerPhase;

typedef struct {
    bool advertises; /* BLE, which is found by scanning and lives in bluetoothd */
    /* Starts to connect through `adapter`. Ends in peer_up() or peer_fail(). */
    void (*dial)(Peer *peer);
    /* Sends what it can, and says whether all that was sent has left. */
    bool (*flush)(Peer *peer);
    /* Delivers what has arrived, and lets go. The peer rests once `call` has been answered. */
    void (*hang_up)(Peer *peer, bool was_up);
    /* News of the device or a part of it. May be NULL. */
    void (*observe)(Peer *peer, const Adapter *adapter, const BluezObject *object);
    void (*free)(Peer *peer);
} PeerKind;

/* The device as one adapter knows it. */
typedef struct {
    MonoTime heard_at; /* 0 if not since the last attempt */
    bool connected, resolved, paired;
    unsigned failures; /* in a row */
} AdapterRecord;

struct Peer {
    const PeerKind *kind;
    Radio *radio;
    Peer *next;
    LinkListener *listener; /* NULL once closed */
    Address address;
    char adapter_choice[ADDRESS_SIZE];
    int64_t retry_ns, connect_timeout_ns;
    int64_t scan_timeout_ns; /* if it advertises */
    bool listens;            /* its data comes in adverts */
    bool wants_connection, closed;
    char pin[PIN_SIZE]; /* empty if it is never to be given one */
    bool gave_pin;      /* in this attempt */

    PeerPhase phase;
    Adapter *adapter; /* unless resting */
    BusCall call;
    bool ending;
    MonoTime deadline; /* of the attempt, or of the last writes */
    MonoTime up_since, retry_at;
    Backoff backoff;
    unsigned failures; /* attempts in a row */

    AdapterRecord known[MOST_ADAPTERS];
    MonoTime first_heard_at; /* of the adverts that may lead to the next attempt */
    MonoTime quiet_since;
    bool audible;

    BluetoothTrouble trouble; /* of the last attempt or connection */
    bool has_reported;
    LinkState reported_state;
    BluetoothTrouble reported_trouble;
};

/* `peer` is zeroed, and belongs to the radio from here on. */
void peer_open(Peer *peer, const PeerKind *kind, const LinkRequest *request);
/* As LinkType's, for a link that begins with its Peer. */
void peer_close(void *link);
void peer_reconnect(void *link, const char *cause);
void peer_want_connection(void *link, bool wanted);

/* For its kind. */
AdapterRecord *peer_adapter_record(Peer *peer, const Adapter *adapter);
void peer_up(Peer *peer, const LinkFacts *facts);
/* Ends the attempt or the connection at the next step. The first cause stands. */
void peer_fail(Peer *peer, const char *remedy, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void peer_lose_connection(Peer *peer);
bool peer_can_send(const Peer *peer);
/* What to do about a connection that fails for no known reason. */
const char *peer_radio_remedy(const Peer *peer);
/* Whether the last attempt or connection failed in that way. */
bool peer_failed_unexplained(const Peer *peer);
void peer_deliver(Peer *peer, int endpoint, const uint8_t *bytes, size_t size, MonoTime arrival);
/* Delivers what waits in a socket. False if the socket has ended, and then the peer has failed. */
bool peer_drain(Peer *peer, int endpoint, int socket, ArrivalClock *clock);
/* Of the device, under the adapter in use. */
void peer_path(const Peer *peer, char path[OBJECT_PATH_SIZE]);
/* Also calls off an attempt, which BlueZ would otherwise keep up. Uses `call`. */
void peer_disconnect(Peer *peer);
/* Has BlueZ drop its pairing and cached services. */
void peer_forget_device(Peer *peer);

/* For the radio. */
void peer_dial(Peer *peer, Adapter *adapter);
void peer_step(Peer *peer);
void peer_observe(Peer *peer, const Adapter *adapter, const BluezObject *object);
void peer_lose_adapter(Peer *peer, const Adapter *adapter);
void peer_add_demand(const Peer *peer, const Adapter *adapter, AdapterDemand *demand);
/* Tells the listener of a change of state. */
void peer_report(Peer *peer);
