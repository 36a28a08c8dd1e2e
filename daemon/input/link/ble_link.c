/* Bluetooth Low Energy through BlueZ: adverts, GATT, and the byte pipes built on it. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "input/link/bluetooth/agent.h"
#include "input/link/bluetooth/gatt.h"

enum { CUTS_BEFORE_DOUBTING_KEY = 3 };

#define WAIT_FOR_RESET                                                                             \
    "Framelock resets the adapter if this goes on. Stop other programs that use Bluetooth."

#define FORGET_KEY                                                                                 \
    "Check that the device is in range. If it was reset or paired elsewhere, run: bluetoothctl "   \
    "remove ADDRESS."

static const SettingSpec scan_timeout_setting = {
    .key = "scan_timeout",
    .type = SETTING_NUMBER,
    .fallback = "30",
    .least = 0.1,
    .most = 3600,
    .help = "Seconds without an advert before the device counts as gone",
};

const SettingSpec ble_notifications_setting = {
    .key = "notifications",
    .type = SETTING_CHOICE,
    .fallback = "auto",
    .choices = "auto, socket, signals",
    .help = "How BlueZ passes data on: a socket times it best, but can crash BlueZ before 5.84, "
            "where auto takes signals",
};

typedef struct {
    Peer peer;
    const LinkProfile *profile; /* a closed link's may be gone */
    const Settings *settings;   /* likewise */

    bool reached;       /* the radio link came up in this attempt */
    unsigned cut_short; /* attempts in a row in which a paired device was reached, and then lost */
    bool linked;        /* Connect has succeeded */
    Gatt *gatt;
} BleLink;

static BleLink *link_of(Peer *peer) {
    return CONTAINER_OF(peer, BleLink, peer);
}

static GattSockets choose_sockets(const BleLink *link) {
    const char *choice = settings_text(link->settings, &ble_notifications_setting);
    if (text_equal(choice, "signals"))
        return SOCKETS_NONE;
    return text_equal(choice, "socket") || adapter_can_acquire_safely(link->peer.adapter)
               ? SOCKETS_BOTH_WAYS
               : SOCKETS_FOR_WRITES;
}

static void open_gatt_when_resolved(BleLink *link) {
    Peer *peer = &link->peer;
    if (link->linked && !link->gatt && !peer->ending &&
        peer_adapter_record(peer, peer->adapter)->resolved)
        link->gatt = gatt_open(peer, link->profile, choose_sockets(link));
}

static void on_connected(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Peer *peer = CONTAINER_OF(call, Peer, call);
    bool stuck = failure && failure_is_in_progress(failure);
    adapter_note_connect(peer->adapter, stuck);
    if (failure && !sd_bus_error_has_name(failure, "org.bluez.Error.AlreadyConnected")) {
        peer_fail(peer, stuck ? WAIT_FOR_RESET : peer_radio_remedy(peer), "cannot connect: %s",
                  failure_text(failure));
        return;
    }
    link_of(peer)->linked = true;
    open_gatt_when_resolved(link_of(peer));
}

static void dial(Peer *peer) {
    char path[OBJECT_PATH_SIZE];
    peer_path(peer, path);
    link_of(peer)->reached = false;
    agent_start(peer->radio, NULL, NULL);
    if (peer_adapter_record(peer, peer->adapter)->connected)
        on_connected(&peer->call, NULL, NULL);
    else
        bluez_call(&peer->radio->bluez, &peer->call, on_connected, path, BLUEZ_DEVICE, "Connect",
                   "");
}

static bool flush(Peer *peer) {
    return gatt_flush(link_of(peer)->gatt);
}

/* The kernel ends a link at once if the device no longer knows the key. So does a weak signal, so a
 * key is thrown away only where a new one needs nobody's help. */
static void doubt_key(BleLink *link) {
    Peer *peer = &link->peer;
    if (peer->closed || !link->reached || !peer_failed_unexplained(peer) ||
        !peer_adapter_record(peer, peer->adapter)->paired ||
        ++link->cut_short < CUTS_BEFORE_DOUBTING_KEY)
        return;
    trouble_set(&peer->trouble, link->profile->no_passkey ? NULL : FORGET_KEY,
                "each connection ends at once, so the paired device may have lost its key");
    if (link->profile->no_passkey) {
        peer_forget_device(peer);
        link->cut_short = 0;
    }
}

static void hang_up(Peer *peer, bool was_up) {
    BleLink *link = link_of(peer);
    if (was_up)
        gatt_drain(link->gatt);
    gatt_close(link->gatt);
    link->gatt = NULL;
    link->linked = false;
    if (was_up)
        link->cut_short = 0;
    else
        doubt_key(link);
    peer_disconnect(peer);
}

static void observe(Peer *peer, const Adapter *adapter, const BluezObject *object) {
    BleLink *link = link_of(peer);
    if (peer->listens && object_is_advert(object) && adapter_matches(adapter, peer->adapter_choice))
        for (size_t i = 0; i < object->maker_count; i++)
            if (object->makers[i].company == link->profile->company)
                peer_deliver(peer, ENDPOINT_ADVERT, object->makers[i].bytes, object->makers[i].size,
                             peer->radio->bluez.heard_at);
    if (adapter == peer->adapter && object->connected == SAID_YES)
        link->reached = true;
    if (!link->linked || adapter != peer->adapter)
        return;
    bool gone = object->connected == SAID_NO || object->news == NEWS_REMOVED;
    if (object->kind == OBJECT_CHARACTERISTIC && link->gatt)
        gatt_observe(link->gatt, object);
    else if (object->kind == OBJECT_DEVICE && gone)
        peer_lose_connection(peer);
    else
        open_gatt_when_resolved(link);
}

static void free_link(Peer *peer) {
    bus_call_cancel(&peer->call);
    gatt_close(link_of(peer)->gatt);
    free(link_of(peer));
}

static const PeerKind ble_kind = {
    .advertises = true,
    .dial = dial,
    .flush = flush,
    .hang_up = hang_up,
    .observe = observe,
    .free = free_link,
};

static bool check(const char *address, const LinkProfile *profile, Error *error) {
    (void)profile;
    return address_parse(address, &(Address){0}, error);
}

static void *open_link(const LinkRequest *request) {
    BleLink *link = allocate(1, sizeof *link);
    link->profile = request->profile;
    link->settings = request->settings;
    link->peer.scan_timeout_ns =
        (int64_t)(settings_number(request->settings, &scan_timeout_setting) * NS_PER_S);
    peer_open(&link->peer, &ble_kind, request);
    return link;
}

static bool send_bytes(void *context, int endpoint, const uint8_t *bytes, size_t size) {
    BleLink *link = context;
    return peer_can_send(&link->peer) && gatt_send(link->gatt, endpoint, bytes, size);
}

const LinkType ble_link = {
    .scheme = "ble",
    .settings =
        (const SettingSpec *const[]){&bluetooth_adapter_setting, &bluetooth_connect_timeout_setting,
                                     &bluetooth_retry_setting, &scan_timeout_setting,
                                     &ble_notifications_setting, NULL},
    .check = check,
    .start = radio_acquire,
    .stop = radio_release,
    .open = open_link,
    .close = peer_close,
    .send = send_bytes,
    .reconnect = peer_reconnect,
    .want_connection = peer_want_connection,
};
