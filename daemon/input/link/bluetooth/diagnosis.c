/* Of all that may be wrong with the radio or with a device, picks what the user is told. */
#include "base/text.h"
#include "input/link/bluetooth/peer.h"

#define SWITCH_ON                                                                                  \
    "Check that the device is on, in range and not connected to a phone, and that `framelock "     \
    "scan` shows this address."

#define PLUG_IN                                                                                    \
    "Plug in a USB adapter. On a Raspberry Pi, take dtoverlay=disable-bt out of config.txt."
#define CHOOSE_ANOTHER                                                                             \
    "Plug it in, or change the device's `adapter`. `bluetoothctl list` shows their addresses."

bool radio_is_usable(const Radio *radio, const char *choice, BluetoothTrouble *trouble) {
    size_t unusable = MOST_ADAPTERS;
    *trouble = (BluetoothTrouble){0};
    for (size_t i = MOST_ADAPTERS; i-- > 0;)
        if (adapter_matches(&radio->adapters[i], choice)) {
            if (adapter_is_usable(&radio->adapters[i]))
                return true;
            unusable = i;
        }
    if (!bluez_is_ready(&radio->bluez))
        *trouble = radio->bluez.trouble;
    else if (unusable < MOST_ADAPTERS)
        adapter_explain(&radio->adapters[unusable], trouble);
    else if (text_equal(choice, "auto"))
        trouble_set(trouble, PLUG_IN, "there is no Bluetooth adapter");
    else
        trouble_set(trouble, CHOOSE_ANOTHER, "the Bluetooth adapter %s is missing", choice);
    return false;
}

/* The trouble of the adapters that might hear it, if every one of them has some. */
static const BluetoothTrouble *scan_trouble(const Peer *peer) {
    const BluetoothTrouble *trouble = NULL;
    for (size_t i = 0; i < MOST_ADAPTERS; i++) {
        const Adapter *adapter = &peer->radio->adapters[i];
        if (!adapter_matches(adapter, peer->adapter_choice) || !adapter_is_usable(adapter))
            continue;
        if (!trouble_is_set(&adapter->scan_trouble))
            return NULL;
        trouble = &adapter->scan_trouble;
    }
    return trouble;
}

static bool explain_silence(Peer *peer, BluetoothTrouble *trouble) {
    const BluetoothTrouble *of_scan = scan_trouble(peer);
    if (of_scan)
        *trouble = *of_scan;
    else if (pacer_reached(&peer->radio->pacer,
                           mono_after(peer->quiet_since, peer->scan_timeout_ns)))
        trouble_set(trouble, SWITCH_ON, "not heard for over %g s",
                    (double)peer->scan_timeout_ns / NS_PER_S);
    return trouble_is_set(trouble);
}

/* The configuration refuses the same link twice, but an address has many spellings. */
static bool has_rival(const Peer *peer) {
    for (const Peer *other = peer->radio->peers; other; other = other->next)
        if (other->phase == PEER_UP && !other->closed &&
            address_equal(&other->address, &peer->address))
            return true;
    return false;
}

/* What failed along with the adapter was no fault of the device's. */
static void start_afresh(Peer *peer) {
    peer->audible = false;
    peer->quiet_since = mono_now();
    peer->trouble = (BluetoothTrouble){0};
    peer->backoff = (Backoff){0};
    peer->failures = 0;
}

static LinkState assess(Peer *peer, BluetoothTrouble *trouble) {
    if (peer->phase == PEER_UP)
        return LINK_UP;
    if (!radio_is_usable(peer->radio, peer->adapter_choice, trouble)) {
        start_afresh(peer);
        if (bluez_is_ready(&peer->radio->bluez) &&
            !pacer_reached(&peer->radio->pacer, peer->radio->bluez.settled_at))
            *trouble = (BluetoothTrouble){0};
    } else if (has_rival(peer)) {
        trouble_set(trouble, "Remove one of the two.",
                    "another configured device has this address");
    } else if (peer->kind->advertises && peer->phase == PEER_RESTING &&
               (peer->wants_connection || peer->listens) && explain_silence(peer, trouble)) {
        peer->audible = false;
    } else {
        *trouble = peer->trouble;
        if (peer->listens && peer->audible)
            return LINK_UP;
    }
    return trouble_is_set(trouble) ? LINK_WAITING : LINK_CONNECTING;
}

void peer_report(Peer *peer) {
    if (!peer->listener)
        return;
    BluetoothTrouble trouble = {0};
    LinkState state = assess(peer, &trouble);
    if (peer->has_reported && state == peer->reported_state &&
        trouble.remedy == peer->reported_trouble.remedy &&
        text_equal(trouble.cause, peer->reported_trouble.cause))
        return;
    peer->has_reported = true;
    peer->reported_state = state;
    peer->reported_trouble = trouble;
    peer->listener->state(peer->listener, state, trouble_is_set(&trouble) ? trouble.cause : NULL,
                          trouble.remedy);
}
