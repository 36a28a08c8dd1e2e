#include "input/link/bluetooth/peer.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    LONGEST_RETRY = 30, /* times the first */
    STEADY_AFTER = 10,  /* times the first retry, after which a connection clears the back-off */
    FAILURES_BEFORE_WIFI_HINT = 3,
    MOST_PACKETS_AT_ONCE = 512, /* more than a notification socket holds */
};

#define LONGEST_FLUSH_NS NS_PER_S
#define FLUSH_POLL_NS (10 * NS_PER_MS)

static const char COME_CLOSER[] =
    "Check that the device is on, in range and not connected to a phone.";
static const char LEAVE_WIFI[] =
    "Check that the device is on and in range. On a Raspberry Pi, 2.4 GHz Wi-Fi shares the radio "
    "and spoils connections: use Ethernet, 5 GHz Wi-Fi or a USB Bluetooth adapter. An adapter "
    "also holds only about seven connections.";

static int64_t setting_ns(const Settings *settings, const SettingSpec *spec) {
    return (int64_t)(settings_number(settings, spec) * NS_PER_S);
}

void peer_open(Peer *peer, const PeerKind *kind, const LinkRequest *request) {
    Error checked_before;
    address_parse(request->address, &peer->address, &checked_before);
    text_copy(peer->adapter_choice, sizeof peer->adapter_choice,
              settings_text(request->settings, &bluetooth_adapter_setting));
    peer->kind = kind;
    peer->radio = request->shared;
    peer->listener = request->listener;
    peer->retry_ns = setting_ns(request->settings, &bluetooth_retry_setting);
    peer->connect_timeout_ns = setting_ns(request->settings, &bluetooth_connect_timeout_setting);
    peer->listens = request->profile->carriage == CARRY_ADVERTS;
    peer->wants_connection = !peer->listens;
    peer->quiet_since = mono_now();

    Peer **end = &peer->radio->peers;
    while (*end)
        end = &(*end)->next;
    *end = peer;
    bluez_refresh(&peer->radio->bluez); /* it may be connected already */
}

static void end_soon(Peer *peer) {
    if (!peer->ending && (peer->phase == PEER_DIALLING || peer->phase == PEER_UP)) {
        peer->ending = true;
        peer->deadline = mono_after(mono_now(), LONGEST_FLUSH_NS);
    }
    pacer_poke(&peer->radio->pacer);
}

void peer_close(void *link) {
    Peer *peer = link;
    peer->closed = true;
    peer->listener = NULL;
    peer->wants_connection = peer->listens = false;
    end_soon(peer);
}

void peer_want_connection(void *link, bool wanted) {
    Peer *peer = link;
    if (wanted == peer->wants_connection)
        return;
    peer->wants_connection = wanted;
    if (!wanted && peer->listens)
        peer->trouble = (BluetoothTrouble){0};
    if (!wanted)
        end_soon(peer);
    pacer_poke(&peer->radio->pacer);
}

void peer_reconnect(void *link, const char *cause) {
    Peer *peer = link;
    if (peer->phase == PEER_UP && !peer->ending) {
        trouble_set(&peer->trouble, NULL, "%s", cause ? cause : "reconnecting");
        end_soon(peer);
    }
}

void peer_fail(Peer *peer, const char *remedy, const char *format, ...) {
    if (peer->phase != PEER_DIALLING && peer->phase != PEER_UP)
        return;
    if (!peer->ending) {
        char cause[sizeof peer->trouble.cause];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(cause, sizeof cause, format, arguments);
        va_end(arguments);
        trouble_set(&peer->trouble, remedy, "%s", cause);
    }
    end_soon(peer);
    peer->deadline = (MonoTime){0}; /* nothing more can be sent */
}

void peer_lose_connection(Peer *peer) {
    peer_fail(peer, peer_radio_remedy(peer), "the connection was lost");
}

bool peer_can_send(const Peer *peer) {
    return peer->phase == PEER_UP && !peer->ending;
}

const char *peer_radio_remedy(const Peer *peer) {
    return peer->failures + 1 >= FAILURES_BEFORE_WIFI_HINT ? LEAVE_WIFI : COME_CLOSER;
}

bool peer_failed_unexplained(const Peer *peer) {
    return peer->trouble.remedy == COME_CLOSER || peer->trouble.remedy == LEAVE_WIFI;
}

AdapterRecord *peer_adapter_record(Peer *peer, const Adapter *adapter) {
    return &peer->known[adapter - peer->radio->adapters];
}

void peer_dial(Peer *peer, Adapter *adapter) {
    peer->phase = PEER_DIALLING;
    peer->adapter = adapter;
    peer->gave_pin = false;
    peer->deadline = mono_after(mono_now(), peer->connect_timeout_ns);
    pacer_poke(&peer->radio->pacer);
    peer->kind->dial(peer);
}

void peer_up(Peer *peer, const LinkFacts *facts) {
    if (peer->ending)
        return;
    peer->phase = PEER_UP;
    peer->up_since = mono_now();
    peer->trouble = (BluetoothTrouble){0};
    peer->failures = peer_adapter_record(peer, peer->adapter)->failures = 0;
    pacer_poke(&peer->radio->pacer);
    peer_report(peer);
    peer->listener->connected(peer->listener, facts);
}

void peer_deliver(Peer *peer, int endpoint, const uint8_t *bytes, size_t size, MonoTime arrival) {
    if (peer->listener && size > 0)
        peer->listener->received(peer->listener, endpoint, bytes, size, arrival);
}

bool peer_drain(Peer *peer, int endpoint, int socket, ArrivalClock *clock) {
    for (int packets = 0; packets < MOST_PACKETS_AT_ONCE; packets++) {
        uint8_t bytes[1024];
        MonoTime arrival;
        ssize_t size = arrival_read(clock, socket, bytes, sizeof bytes, &arrival);
        if (size == -EAGAIN)
            break;
        if (size < 0) {
            peer_lose_connection(peer);
            return false;
        }
        peer_deliver(peer, endpoint, bytes, (size_t)size, arrival);
    }
    return true;
}

static void hang_up(Peer *peer) {
    bool was_up = peer->phase == PEER_UP;
    if (!was_up && peer->wants_connection) {
        peer->failures++;
        peer_adapter_record(peer, peer->adapter)->failures++;
    }
    if (was_up && (!peer->wants_connection ||
                   mono_now().ns - peer->up_since.ns > STEADY_AFTER * peer->retry_ns))
        peer->backoff = (Backoff){0};
    bus_call_cancel(&peer->call);
    peer->phase = PEER_HANGING_UP;
    peer->kind->hang_up(peer, was_up);
    if (was_up) {
        peer->quiet_since = mono_now();
        if (peer->listener)
            peer->listener->disconnected(peer->listener);
    }
    /* Only a new advert shows that it is still there. */
    peer->first_heard_at = (MonoTime){0};
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        peer->known[i].heard_at = (MonoTime){0};
}

static bool has_finished_sending(Peer *peer) {
    Pacer *pacer = &peer->radio->pacer;
    if (peer->phase != PEER_UP || pacer_reached(pacer, peer->deadline) || peer->kind->flush(peer))
        return true;
    pacer_reached(pacer, mono_after(mono_now(), FLUSH_POLL_NS));
    return false;
}

void peer_step(Peer *peer) {
    if (peer->phase == PEER_DIALLING && !peer->ending &&
        pacer_reached(&peer->radio->pacer, peer->deadline))
        peer_fail(peer, peer_radio_remedy(peer), "cannot connect: no answer within %g s",
                  (double)peer->connect_timeout_ns / NS_PER_S);
    if (peer->phase != PEER_RESTING && !adapter_is_usable(peer->adapter) && peer->kind->advertises)
        peer_fail(peer, NULL, "the connection ended when its adapter stopped");
    if (peer->ending && has_finished_sending(peer)) {
        peer->ending = false;
        hang_up(peer);
    }
    if (peer->phase == PEER_HANGING_UP && !bus_call_is_pending(&peer->call)) {
        peer->phase = PEER_RESTING;
        peer->adapter = NULL;
        peer->retry_at = mono_after(mono_now(), backoff_next(&peer->backoff, peer->retry_ns,
                                                             LONGEST_RETRY * peer->retry_ns));
    }
}

static void lower(int64_t *least, int64_t value) {
    if (value && (!*least || value < *least))
        *least = value;
}

void peer_add_demand(const Peer *peer, const Adapter *adapter, AdapterDemand *demand) {
    if (peer->adapter == adapter && peer->phase == PEER_UP)
        demand->links++;
    if (peer->closed || !adapter_matches(adapter, peer->adapter_choice))
        return;
    demand->power = true;
    lower(&demand->retry_ns, peer->retry_ns);
    lower(&demand->silence_ns, peer->scan_timeout_ns);
    if (peer->kind->advertises && (peer->listens || peer->phase != PEER_UP))
        demand->scan = true;
}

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
