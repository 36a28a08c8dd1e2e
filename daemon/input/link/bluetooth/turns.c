#include "input/link/bluetooth/turns.h"

#include <limits.h>

#include "input/link/bluetooth/peer.h"

/* A controller may report a device only once in each round of scanning, which takes 10.24 s. */
#define ADVERT_LIFE_NS (12 * NS_PER_S)
/* How long a less busy adapter is given to hear the device too. */
#define PATIENCE_NS (3 * NS_PER_S)

/* Failures count as load, so that a device moves away from an adapter that cannot reach it. */
static unsigned burden(Peer *peer, const Adapter *adapter) {
    unsigned load = peer_adapter_record(peer, adapter)->failures;
    for (const Peer *other = peer->radio->peers; other; other = other->next)
        load += other->adapter == adapter;
    return load;
}

static bool is_in_reach(Peer *peer, const Adapter *adapter) {
    MonoTime heard_at = peer_adapter_record(peer, adapter)->heard_at;
    return !peer->kind->advertises || (heard_at.ns && mono_now().ns - heard_at.ns < ADVERT_LIFE_NS);
}

static Adapter *choose_adapter(Peer *peer) {
    Adapter *best = NULL, *adapters = peer->radio->adapters;
    unsigned best_burden = UINT_MAX, least_burden = UINT_MAX;
    for (Adapter *adapter = adapters; adapter < adapters + MOST_ADAPTERS; adapter++) {
        if (!adapter_matches(adapter, peer->adapter_choice) || !adapter_is_usable(adapter))
            continue;
        /* BlueZ keeps a connection when its client dies, and the device then does not advertise. */
        if (peer_adapter_record(peer, adapter)->connected)
            return adapter;
        unsigned load = burden(peer, adapter);
        least_burden = load < least_burden ? load : least_burden;
        if (load < best_burden && is_in_reach(peer, adapter)) {
            best = adapter;
            best_burden = load;
        }
    }
    if (!best || !peer->first_heard_at.ns)
        peer->first_heard_at = best ? mono_now() : (MonoTime){0};
    if (best && best_burden > least_burden &&
        !pacer_reached(&peer->radio->pacer, mono_after(peer->first_heard_at, PATIENCE_NS)))
        return NULL;
    return best;
}

/* A device whose settings were changed is still saying goodbye under its old ones. */
static bool is_taken(const Peer *peer) {
    for (const Peer *other = peer->radio->peers; other; other = other->next)
        if (other->phase != PEER_RESTING && address_equal(&other->address, &peer->address))
            return true;
    return false;
}

/* A tag that was left connected stops advertising, and its driver would wait for ever. */
static void release_if_stranded(Peer *peer) {
    Radio *radio = peer->radio;
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        if (peer->known[i].connected && !is_taken(peer) &&
            pacer_reached(&radio->pacer, mono_after(peer->quiet_since, peer->scan_timeout_ns)) &&
            pacer_reached(&radio->pacer, peer->retry_at)) {
            peer->phase = PEER_HANGING_UP;
            peer->adapter = &radio->adapters[i];
            peer_disconnect(peer);
        }
}

void turns_step(Radio *radio) {
    for (Peer *peer = radio->peers; peer; peer = peer->next)
        if (peer->listens && !peer->wants_connection)
            release_if_stranded(peer);
    for (const Peer *peer = radio->peers; peer; peer = peer->next)
        if (peer->phase == PEER_DIALLING)
            return;
    Peer *next = NULL;
    Adapter *through = NULL;
    for (Peer *peer = radio->peers; peer; peer = peer->next) {
        if (!peer->wants_connection || is_taken(peer) ||
            !pacer_reached(&radio->pacer, peer->retry_at))
            continue;
        Adapter *adapter = choose_adapter(peer);
        if (adapter && (!next || peer->retry_at.ns < next->retry_at.ns)) {
            next = peer;
            through = adapter;
        }
    }
    if (next)
        peer_dial(next, through);
}
