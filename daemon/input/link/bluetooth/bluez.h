/* The connection to bluetoothd over the system bus. It outlasts restarts of either. */
#pragma once

#include "base/backoff.h"
#include "input/link/bluetooth/object.h"
#include "input/link/bluetooth/pacer.h"
#include "input/link/bluetooth/trouble.h"

#define BLUEZ_NAME "org.bluez"
#define BUS_NAME "org.freedesktop.DBus"
#define RESTART_BLUETOOTHD "Restart it: sudo systemctl restart bluetooth."

typedef struct Bluez Bluez;

/* A method call that awaits its answer. Zeroed is idle. */
typedef struct BusCall BusCall;
/* `failure` is NULL on success. A step of the pacer follows. */
typedef void BusCallDone(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure);
struct BusCall {
    Bluez *bluez;
    sd_bus_slot *slot;
    BusCallDone *done;
};

struct Bluez {
    sd_event *loop;
    Pacer *pacer;
    void *context;
    ObjectVisitor *observe;
    void (*listing_begins)(void *context);
    void (*lost)(void *context); /* bluetoothd is gone, and all its objects with it */

    sd_bus *bus;
    bool broken;
    char owner[64]; /* bluetoothd's unique name, once it has answered */
    BusCall listing;
    bool wants_listing;
    MonoTime heard_at;   /* of the signal being observed */
    MonoTime settled_at; /* until then, a new bluetoothd may be finding its adapters */
    MonoTime retry_at;
    Backoff backoff, revivals;
    BluetoothTrouble trouble;
};

/* Connects, and keeps connected. */
void bluez_step(Bluez *bluez);
void bluez_close(Bluez *bluez);
bool bluez_is_ready(const Bluez *bluez);
bool bluez_is_sender(const Bluez *bluez, sd_bus_message *message);
/* Has every object shown to `observe` again. */
void bluez_refresh(Bluez *bluez);

/* NULL if bluetoothd is not there, which the functions below take for a failed call. */
sd_bus_message *bluez_message(Bluez *bluez, const char *path, const char *interface,
                              const char *member);
/* Takes over `message`, and drops the call's earlier request. If nothing can be sent, `done` runs
 * at once. With no `call`, no answer is awaited. */
void bluez_send(Bluez *bluez, BusCall *call, BusCallDone *done, sd_bus_message *message);
/* Both in one, with arguments as for sd_bus_message_append(). */
void bluez_call(Bluez *bluez, BusCall *call, BusCallDone *done, const char *path,
                const char *interface, const char *member, const char *types, ...);
/* The reply is for objects_read_list(). */
void bluez_list(Bluez *bluez, BusCall *call, BusCallDone *done);

bool bus_call_is_pending(const BusCall *call);
void bus_call_cancel(BusCall *call);

const char *failure_text(const sd_bus_error *failure);
/* Whether BlueZ claims to be at work on an earlier request. */
bool failure_is_in_progress(const sd_bus_error *failure);
