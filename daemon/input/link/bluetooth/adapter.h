/* One Bluetooth adapter: keeps it powered and scanning, and gets it going again when it sticks. */
#pragma once

#include "input/link/bluetooth/address.h"
#include "input/link/bluetooth/bluez.h"

enum { MOST_ADAPTERS = 16 };

/* What the links ask of an adapter. */
typedef struct {
    bool power, scan;
    bool classic_too;
    int64_t retry_ns;
    int64_t silence_ns; /* 0 if it is never to be restarted or reset */
    unsigned links;     /* connections of ours that a reset would break */
} AdapterDemand;

typedef struct {
    Bluez *bluez;
    char path[32];
    Address address;
    bool present, powered, blocked;
    unsigned connections;   /* anyone's */
    unsigned bluez_version; /* major << 8 | minor; 0 if main.conf's DeviceID hides it */

    AdapterDemand demand;
    BusCall call;
    bool scanning, must_stop;
    MonoTime quiet_since, retry_at, next_reset_at;
    Backoff retries, resets;
    unsigned refusals, stuck_connects, silences; /* each in a row */
    bool resetting;
    BluetoothTrouble power_trouble, scan_trouble;
} Adapter;

/* As "hci0". */
const char *adapter_name(const Adapter *adapter);
/* `choice` is "auto", a name or an address. */
bool adapter_matches(const Adapter *adapter, const char *choice);
bool adapter_is_usable(const Adapter *adapter);
/* Before 5.84, BlueZ frees a client that it still points at if AcquireNotify fails on the air. It
 * crashes once that subscription is stopped or the device is removed, which it also does unasked.
 */
bool adapter_can_acquire_safely(const Adapter *adapter);
/* Why a present adapter is not usable. No trouble, if it is only just being switched on. */
void adapter_explain(const Adapter *adapter, BluetoothTrouble *trouble);

void adapter_observe(Adapter *adapter, const BluezObject *object);
void adapter_forget(Adapter *adapter);
void adapter_heard_advert(Adapter *adapter);
/* Tells it how a connection attempt went, since a run of stuck ones calls for a reset. */
void adapter_note_connect(Adapter *adapter, bool stuck);

void adapter_step(Adapter *adapter, const AdapterDemand *demand);
