#include "service/gateway/device.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/memory.h"
#include "service/config/link_guard.h"

static void device_post(Device *device) {
    device->status_stale = false;
    timer_set(&device->status_timer,
              health_post(&device->health, device->fleet->hub, device->link_name,
                          device->hardware_id, device->queue.rows));
}

/* Posts its status at the next half second, so that one wake-up serves all devices. */
static void device_touch(Device *device) {
    const int64_t every_ns = NS_PER_S / 2;
    if (!device->status_stale)
        timer_set_in(&device->status_timer, every_ns - mono_now().ns % every_ns);
    device->status_stale = true;
}

static void on_status_timer(Timer *timer) {
    device_post(CONTAINER_OF(timer, Device, status_timer));
}

static Device *device_of(LinkListener *listener) {
    return CONTAINER_OF(listener, Device, listener);
}

static void on_state(LinkListener *listener, LinkState state, const char *cause,
                     const char *remedy) {
    health_set_link(&device_of(listener)->health, state, cause, remedy);
    device_post(device_of(listener));
}

static void on_connected(LinkListener *listener, const LinkFacts *facts) {
    Device *device = device_of(listener);
    device->health.connected = true;
    device->health.connections++;
    device->connected_at = mono_now();
    device_post(device);
    if (device->driver->connected)
        device->driver->connected(device->instance, facts, mono_now());
}

static void on_disconnected(LinkListener *listener) {
    Device *device = device_of(listener);
    device->health.connected = device->identified = false;
    if (device->driver->disconnected)
        device->driver->disconnected(device->instance, mono_now());
    /* A beacon is still heard when its connection has ended. */
    if (!device->driver->resends && device->driver->profile.carriage != CARRY_ADVERTS)
        feed_disconnected(&device->queue.feed);
}

static void on_received(LinkListener *listener, int endpoint, const uint8_t *bytes, size_t size,
                        MonoTime arrival) {
    Device *device = device_of(listener);
    device->health.bytes += size;
    device->heard_at = arrival;
    device->driver->received(device->instance, endpoint, bytes, size, arrival);
    device_touch(device);
}

static void on_signal_strength(LinkListener *listener, int dbm) {
    device_of(listener)->health.rssi_dbm = dbm;
    device_touch(device_of(listener));
}

static bool may_reach(LinkListener *listener, const struct sockaddr *address, Error *error) {
    Device *device = device_of(listener);
    const Config *config = hub_take_config(device->fleet->hub);
    bool allowed = link_guard_check_address(config, device->link_name, address, error);
    hub_give_back(device->fleet->hub, config);
    return allowed;
}

static void device_open_link(Device *device) {
    Error unused;
    LinkRequest request = {.loop = device->fleet->loop,
                           .settings = &device->settings,
                           .profile = &device->driver->profile,
                           .listener = &device->listener};
    device->link_type = link_type_find(device->link_name, &request.address, &unused);
    for (size_t i = 0; link_types[i]; i++)
        if (link_types[i] == device->link_type)
            request.shared = device->fleet->link_shared[i];
    device->link = device->link_type->open(&request);
    if (device->wants_connection && device->link_type->want_connection)
        device->link_type->want_connection(device->link, true);
}

static void device_close_link(Device *device) {
    if (device->link)
        device->link_type->close(device->link);
    device->link = NULL;
    if (device->instance && device->health.connected)
        on_disconnected(&device->listener);
    health_set_link(&device->health, LINK_CONNECTING, NULL, NULL);
}

static Device *device_of_host(DriverHost *host) {
    return CONTAINER_OF(host, Device, host);
}

static bool send_bytes(DriverHost *host, int endpoint, const uint8_t *bytes, size_t size) {
    Device *device = device_of_host(host);
    return device->link && device->link_type->send(device->link, endpoint, bytes, size);
}

static void wake_at(DriverHost *host, MonoTime time) {
    timer_set(&device_of_host(host)->driver_timer, time);
}

static void on_driver_timer(Timer *timer) {
    Device *device = CONTAINER_OF(timer, Device, driver_timer);
    uint64_t rows = device->queue.rows;
    if (device->driver->timer)
        device->driver->timer(device->instance, mono_now());
    if (device->queue.rows != rows)
        device_touch(device);
}

static void reconnect(DriverHost *host, const char *cause) {
    Device *device = device_of_host(host);
    if (device->link)
        device->link_type->reconnect(device->link, cause);
}

static void want_connection(DriverHost *host, bool wanted) {
    Device *device = device_of_host(host);
    device->wants_connection = wanted;
    if (device->link && device->link_type->want_connection)
        device->link_type->want_connection(device->link, wanted);
}

static void reject(DriverHost *host, const char *reason) {
    health_count_rejection(&device_of_host(host)->health, reason);
    device_touch(device_of_host(host));
}

static void report(DriverHost *host, const char *key, json_t *value) {
    json_object_set_new(device_of_host(host)->health.reported, key, value);
    device_touch(device_of_host(host));
}

static void trouble(DriverHost *host, const char *cause, const char *remedy) {
    complaint_set(&device_of_host(host)->health.of_driver, cause, remedy);
    device_touch(device_of_host(host));
}

/* A disabled device releases its board's id to a device that expects no other id, or that has taken
 * over its link. */
static bool has_handed_over(const Device *device, const Device *asking, const char *id) {
    const char *expected = settings_text(&asking->settings, &hardware_id_key);
    if (!expected)
        expected = asking->hardware_id;
    return !device->enabled && (!*expected || text_equal(expected, id) ||
                                text_equal(device->link_name, asking->link_name));
}

/* The device to which a hardware id belongs. A configured id takes precedence over one that was
 * only seen. */
static Device *owner_of(const Device *asking, const char *id) {
    Device *learnt = NULL;
    for (Device *device = asking->fleet->devices; device; device = device->next) {
        if (has_handed_over(device, asking, id))
            continue;
        const char *configured = settings_text(&device->settings, &hardware_id_key);
        if (configured && text_equal(configured, id))
            return device;
        if (!configured && text_equal(device->hardware_id, id) &&
            device->driver == asking->driver && learnt != asking)
            learnt = device;
    }
    return learnt;
}

static void on_swap_timer(Timer *timer) {
    Device *device = CONTAINER_OF(timer, Device, swap_timer),
           *other = fleet_find(device->fleet, device->swap_with);
    device->swap_with[0] = '\0';
    if (!other || !other->knows_past) { /* it was reconfigured meanwhile, so identify again */
        device_close_link(device);
        device_open_link(device);
        return;
    }
    log_info("%s turned up on %s, so it and %s change links", other->name, device->link_name,
             device->name);
    other->swap_with[0] = '\0';
    device_close_link(device);
    device_close_link(other);
    char *link_name = device->link_name;
    device->link_name = other->link_name;
    other->link_name = link_name;
    device_open_link(device);
    if (other->enabled)
        device_open_link(other);
}

static void refuse_stranger(Device *device, const char *id, const Device *owner) {
    char cause[256];
    snprintf(cause, sizeof cause, "the device on this link has the id %s%s%s", id,
             owner ? ", which belongs to " : "", owner ? owner->name : "");
    trouble(&device->host, cause,
            "Connect the right device, or change `id` in this one's settings.");
}

static bool knows_every_past(const Fleet *fleet) {
    const Device *device = fleet->devices;
    while (device && device->knows_past)
        device = device->next;
    return !device;
}

/* Only serial links are swapped: ports change when boards are replugged, but Bluetooth addresses do
 * not. */
static bool can_swap(const char *link, const char *other) {
    return (text_starts_with(link, "serial:") && text_starts_with(other, "serial:")) ||
           (text_starts_with(link, "tcp:") && text_starts_with(other, "tcp:"));
}

static Identity identify(DriverHost *host, const char *id) {
    Device *device = device_of_host(host), *owner = owner_of(device, id);
    /* The id may belong to a device whose stored id has not been loaded yet. */
    if (owner != device && !knows_every_past(device->fleet))
        return IDENTITY_UNDECIDED;
    /* A TCP connection outlives its board by seconds, so see whether the owner still hears one. */
    if (owner && owner != device && owner->identified &&
        text_starts_with(owner->link_name, "tcp:") && owner->heard_at.ns < device->connected_at.ns)
        return IDENTITY_UNDECIDED;
    if (owner && owner != device && owner->driver == device->driver &&
        can_swap(device->link_name, owner->link_name) &&
        !(owner->identified && owner->health.connected)) {
        text_copy(device->swap_with, NAME_SIZE, owner->name);
        timer_set_in(&device->swap_timer, 0);
        return IDENTITY_FOREIGN;
    }
    bool claimed = owner && settings_has(&owner->settings, &hardware_id_key);
    if (owner != device && (claimed || settings_has(&device->settings, &hardware_id_key))) {
        refuse_stranger(device, id, owner);
        return IDENTITY_FOREIGN;
    }
    if (!text_equal(device->hardware_id, id)) {
        if (device->hardware_id[0])
            log_warning("%s: its id was %s and is now %s, so this is another board", device->name,
                        device->hardware_id, id);
        text_copy(device->hardware_id, NAME_SIZE, id);
        recorder_thread_set_hardware_id(&device->fleet->outgoing.batch, device->queue.handle, id);
    }
    device->identified = true;
    return IDENTITY_OURS;
}

static void device_init_host(Device *device) {
    device->host = (DriverHost){.feed = &device->queue.feed,
                                .seed = (uint64_t)mono_now().ns + device->ticket,
                                .send = send_bytes,
                                .wake_at = wake_at,
                                .reconnect = reconnect,
                                .want_connection = want_connection,
                                .reject = reject,
                                .report = report,
                                .trouble = trouble,
                                .identify = identify};
    timer_init(&device->driver_timer, device->fleet->loop, on_driver_timer);
    timer_init(&device->swap_timer, device->fleet->loop, on_swap_timer);
}

static void on_saved(void *receiver, const void *message) {
    const SavedState *saved = message;
    Device *device = ((Fleet *)receiver)->devices;
    while (device && device->ticket != saved->ticket)
        device = device->next;
    if (!device)
        return;
    bool first = !device->knows_past;
    device->knows_past = true;
    if (first)
        text_copy(device->hardware_id, NAME_SIZE, saved->hardware_id);
    if (!device->enabled)
        return;
    if (first)
        device->instance = device->driver->create(&device->settings, &device->host);
    if (saved->checkpoint_size > 0 && device->driver->committed)
        device->driver->committed(device->instance, saved->checkpoint, saved->checkpoint_size,
                                  mono_now());
    if (first)
        device_open_link(device);
}

/* If a swap gave the configured port to another device, uses the port that the other device left
 * free. */
static const char *free_link_for(const Fleet *fleet, const Settings *settings) {
    const char *link = settings_text(settings, &link_key);
    for (const Device *step = fleet->devices; step; step = step->next)
        for (const Device *other = fleet->devices; other; other = other->next)
            if (other->driver == device_driver(settings) && text_equal(other->link_name, link))
                link = settings_text(&other->settings, &link_key);
    return link;
}

void device_add(Fleet *fleet, const DeviceConfig *config) {
    Device *device = allocate(1, sizeof *device);
    *device = (Device){.next = fleet->devices,
                       .fleet = fleet,
                       .settings = settings_copy(&config->settings),
                       .latest = settings_copy(&config->settings),
                       .ticket = ++fleet->last_ticket,
                       .enabled = settings_flag(&config->settings, &enabled_key),
                       .driver = device_driver(&config->settings),
                       .link_name = copy_text(free_link_for(fleet, &config->settings)),
                       .listener = {on_state, on_connected, on_disconnected, on_received,
                                    on_signal_strength, may_reach}};
    fleet->devices = device;
    text_copy(device->name, NAME_SIZE, config->name);
    health_init(&device->health, device->name, &device->driver->profile);
    timer_init(&device->status_timer, fleet->loop, on_status_timer);
    device_init_host(device);

    DeviceHandle *handle = allocate(1, sizeof *handle);
    *handle =
        (DeviceHandle){.ticket = device->ticket, .owner = &fleet->mailbox, .on_saved = on_saved};
    text_copy(handle->device, NAME_SIZE, config->name);
    feed_queue_open(&device->queue, &fleet->outgoing, handle, &config->settings);
    device_post(device);
}

void device_remove(Device *device) {
    Device **place = &device->fleet->devices;
    while (*place != device)
        place = &(*place)->next;
    *place = device->next;
    if (device->instance)
        device->driver->destroy(device->instance);
    device->instance = NULL;
    device_close_link(device);
    feed_queue_close(&device->queue);
    hub_post_device(device->fleet->hub, device->name, PART_LINK, NULL);
    timer_close(&device->driver_timer);
    timer_close(&device->swap_timer);
    timer_close(&device->status_timer);
    health_free(&device->health);
    settings_free(&device->settings);
    settings_free(&device->latest);
    free(device->link_name);
    free(device);
}

void device_update(Device *device, const Settings *settings) {
    if (settings_equal(settings, &device->latest))
        return;
    settings_free(&device->latest);
    device->latest = settings_copy(settings);
    recorder_thread_set_settings(&device->fleet->outgoing.batch, device->queue.handle, settings);
}

Device *fleet_find(const Fleet *fleet, const char *name) {
    Device *device = fleet->devices;
    while (device && !text_equal(device->name, name))
        device = device->next;
    return device;
}
