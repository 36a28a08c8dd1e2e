#include "input/link/bluetooth/radio.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "input/link/bluetooth/agent.h"
#include "input/link/bluetooth/peer.h"
#include "input/link/bluetooth/turns.h"

#define LONGEST_GOODBYE_NS (2 * NS_PER_S)
#define GOODBYE_POLL_US 10000

static Radio *radios;
static pthread_mutex_t radios_lock = PTHREAD_MUTEX_INITIALIZER;

static Adapter *adapter_of(Radio *radio, const char *path) {
    for (Adapter *adapter = radio->adapters; adapter < radio->adapters + MOST_ADAPTERS; adapter++)
        if (adapter->path[0] && path_is_within(path, adapter->path))
            return adapter;
    return NULL;
}

/* Takes a slot that was never used, or else that of an adapter that has left. */
static Adapter *add_adapter(Radio *radio, const char *path) {
    Adapter *slot = NULL;
    for (Adapter *adapter = radio->adapters; adapter < radio->adapters + MOST_ADAPTERS; adapter++)
        if (!adapter->present && (!slot || (slot->path[0] && !adapter->path[0])))
            slot = adapter;
    if (!slot || strlen(path) >= sizeof slot->path)
        return NULL;
    *slot = (Adapter){.bluez = &radio->bluez};
    text_copy(slot->path, sizeof slot->path, path);
    return slot;
}

static void remove_adapter(Radio *radio, Adapter *adapter) {
    adapter_forget(adapter);
    for (Peer *peer = radio->peers; peer; peer = peer->next)
        peer_lose_adapter(peer, adapter);
    pacer_poke(&radio->pacer);
}

static void observe_adapter(Radio *radio, Adapter *adapter, const BluezObject *object) {
    bool is_whole = object->news == NEWS_ADDED || object->news == NEWS_LISTED;
    if (!adapter && is_whole)
        adapter = add_adapter(radio, object->path);
    if (!adapter || !(is_whole || adapter->present))
        return;
    if (object->news == NEWS_REMOVED)
        remove_adapter(radio, adapter);
    else
        adapter_observe(adapter, object);
    pacer_poke(&radio->pacer);
}

static void observe(void *context, const BluezObject *object) {
    Radio *radio = context;
    Adapter *adapter = adapter_of(radio, object->path);
    Address address;
    if (object->kind == OBJECT_ADAPTER) {
        observe_adapter(radio, adapter, object);
        return;
    }
    if (!adapter || !adapter->present || !address_from_path(object->path, &address))
        return;
    if (object_is_advert(object))
        adapter_heard_advert(adapter);
    if (object->connected == SAID_YES)
        adapter->connections++;
    else if (object->connected == SAID_NO && object->news == NEWS_CHANGED && adapter->connections)
        adapter->connections--;
    for (Peer *peer = radio->peers; peer; peer = peer->next)
        if (address_equal(&peer->address, &address))
            peer_observe(peer, adapter, object);
}

static void on_listing_begins(void *context) {
    Radio *radio = context;
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        radio->adapters[i].connections = 0;
}

static void on_bluez_lost(void *context) {
    Radio *radio = context;
    agent_stop(radio);
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        if (radio->adapters[i].present)
            remove_adapter(radio, &radio->adapters[i]);
}

/* Also true during a reset, so that no adapter is left switched off. */
static bool has_work(const Radio *radio) {
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        if (radio->adapters[i].resetting)
            return true;
    return radio->peers || radio->survey;
}

static void step_peers(Radio *radio) {
    for (Peer **place = &radio->peers; *place;) {
        Peer *peer = *place;
        peer_step(peer);
        if (peer->closed && peer->phase == PEER_RESTING) {
            *place = peer->next;
            peer->kind->free(peer);
        } else {
            place = &peer->next;
        }
    }
}

static void step(Pacer *pacer) {
    Radio *radio = CONTAINER_OF(pacer, Radio, pacer);
    if (has_work(radio))
        bluez_step(&radio->bluez);
    step_peers(radio);
    turns_step(radio);
    agent_step(radio);
    for (Adapter *adapter = radio->adapters; adapter < radio->adapters + MOST_ADAPTERS; adapter++) {
        if (!adapter->present)
            continue;
        AdapterDemand demand = radio->survey ? *radio->survey : (AdapterDemand){0};
        for (const Peer *peer = radio->peers; peer; peer = peer->next)
            peer_add_demand(peer, adapter, &demand);
        adapter_step(adapter, &demand);
    }
    for (Peer *peer = radio->peers; peer; peer = peer->next)
        peer_report(peer);
    if (!has_work(radio))
        bluez_close(&radio->bluez);
}

void *radio_acquire(sd_event *loop) {
    pthread_mutex_lock(&radios_lock);
    Radio *radio = radios;
    while (radio && radio->bluez.loop != loop)
        radio = radio->next;
    if (!radio) {
        radio = allocate(1, sizeof *radio);
        pacer_start(&radio->pacer, loop, step);
        radio->bluez = (Bluez){.loop = loop,
                               .pacer = &radio->pacer,
                               .context = radio,
                               .observe = observe,
                               .listing_begins = on_listing_begins,
                               .lost = on_bluez_lost};
        radio->next = radios;
        radios = radio;
    }
    radio->users++;
    pthread_mutex_unlock(&radios_lock);
    return radio;
}

/* The loop has ended, so this drives the bus itself. A strap that is not told to stop and let go
 * stays awake until its battery is flat. */
static void say_goodbye(Radio *radio) {
    MonoTime limit = mono_after(mono_now(), LONGEST_GOODBYE_NS);
    for (pacer_step(&radio->pacer); has_work(radio) && mono_now().ns < limit.ns;
         pacer_step(&radio->pacer)) {
        sd_bus *bus = radio->bluez.bus;
        int result = bus ? sd_bus_process(bus, NULL) : -1;
        if (result < 0 || (result == 0 && sd_bus_wait(bus, GOODBYE_POLL_US) < 0))
            return;
    }
}

void radio_release(void *shared) {
    Radio *radio = shared;
    if (--radio->users > 0)
        return;
    radio->survey = NULL;
    say_goodbye(radio);
    bluez_close(&radio->bluez);
    while (radio->peers) {
        Peer *peer = radio->peers;
        radio->peers = peer->next;
        peer->kind->free(peer);
    }
    pacer_stop(&radio->pacer);
    pthread_mutex_lock(&radios_lock);
    Radio **place = &radios;
    while (*place != radio)
        place = &(*place)->next;
    *place = radio->next;
    pthread_mutex_unlock(&radios_lock);
    free(radio);
}
