/* A peer's device as BlueZ knows it. */
#include "base/memory.h"
#include "input/link/bluetooth/peer.h"

void peer_path(const Peer *peer, char path[OBJECT_PATH_SIZE]) {
    address_to_path(&peer->address, peer->adapter->path, path);
}

void peer_forget_device(Peer *peer) {
    char path[OBJECT_PATH_SIZE];
    peer_path(peer, path);
    bluez_call(&peer->radio->bluez, NULL, NULL, peer->adapter->path, BLUEZ_ADAPTER, "RemoveDevice",
               "o", path);
}

/* BlueZ answers before it signals the change, and a link that waits for this address must not take
 * the device for connected in between. */
static void on_disconnected(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Peer *peer = CONTAINER_OF(call, Peer, call);
    for (Peer *other = peer->radio->peers; other && !failure; other = other->next)
        if (address_equal(&other->address, &peer->address)) {
            AdapterRecord *known = peer_adapter_record(other, peer->adapter);
            known->connected = known->resolved = false;
        }
}

void peer_disconnect(Peer *peer) {
    char path[OBJECT_PATH_SIZE];
    peer_path(peer, path);
    bluez_call(&peer->radio->bluez, &peer->call, on_disconnected, path, BLUEZ_DEVICE, "Disconnect",
               "");
}

static void note_advert(Peer *peer, AdapterRecord *known, const BluezObject *object) {
    MonoTime now = peer->radio->bluez.heard_at;
    if (!peer->audible || (peer->wants_connection && peer->phase == PEER_RESTING))
        pacer_poke(&peer->radio->pacer);
    known->heard_at = peer->quiet_since = now;
    peer->audible = true;
    if (peer->listener && object_has_strength(object))
        peer->listener->signal_strength(peer->listener, object->rssi);
}

static void note(Peer *peer, bool *fact, Said said) {
    if (said != SAID_NOTHING && *fact != (said == SAID_YES)) {
        *fact = said == SAID_YES;
        pacer_poke(&peer->radio->pacer);
    }
}

void peer_observe(Peer *peer, const Adapter *adapter, const BluezObject *object) {
    AdapterRecord *known = peer_adapter_record(peer, adapter);
    if (object->kind == OBJECT_DEVICE) {
        if (object->news == NEWS_REMOVED)
            *known = (AdapterRecord){.failures = known->failures};
        note(peer, &known->connected, object->connected);
        note(peer, &known->resolved, object->connected == SAID_NO ? SAID_NO : object->resolved);
        note(peer, &known->paired, object->paired);
        if (object_is_advert(object) && adapter_matches(adapter, peer->adapter_choice))
            note_advert(peer, known, object);
    }
    if (peer->kind->observe)
        peer->kind->observe(peer, adapter, object);
}

/* An RFCOMM connection is the kernel's own, and may outlive bluetoothd. */
void peer_lose_adapter(Peer *peer, const Adapter *adapter) {
    *peer_adapter_record(peer, adapter) = (AdapterRecord){0};
    if (peer->adapter == adapter && (peer->kind->advertises || peer->phase == PEER_DIALLING))
        peer_fail(peer, NULL, "the connection ended when its adapter stopped");
}
