/* A configured device on the acquisition thread: joins its link to its driver, and its driver to
 * the recorder. */
#pragma once

#include "base/timer.h"
#include "service/gateway/device_health.h"
#include "service/gateway/feed_queue.h"

typedef struct Device Device;

/* What the devices of one event loop have in common. */
typedef struct {
    sd_event *loop;
    Hub *hub;
    Mailbox mailbox; /* its handlers receive the Fleet */
    Outgoing outgoing;
    void **link_shared; /* indexed like `link_types` */
    Device *devices;
    uint64_t last_ticket;
} Fleet;

struct Device {
    Device *next;
    Fleet *fleet;
    char name[NAME_SIZE];
    Settings settings; /* those that the driver and the link were given */
    Settings latest;   /* with later changes that concern only the recorder */
    uint64_t ticket;
    /* A disabled device opens no link. It is kept so that its board's id stays reserved. */
    bool enabled;

    const Driver *driver;
    bool knows_past; /* the recorder has sent its stored id and checkpoint */
    void *instance;  /* NULL until then, and if it is disabled */
    DriverHost host;
    FeedQueue queue;
    Timer driver_timer;

    char *link_name; /* the configured link, unless it was swapped */
    const LinkType *link_type;
    void *link;
    LinkListener listener;
    bool wants_connection;
    MonoTime connected_at, heard_at;

    char hardware_id[NAME_SIZE];
    bool identified;           /* on this connection */
    char swap_with[NAME_SIZE]; /* the device that was found on this one's link */
    Timer swap_timer;

    DeviceHealth health;
    Timer status_timer;
    bool status_stale;
};

void device_add(Fleet *fleet, const DeviceConfig *config);
void device_remove(Device *device);
/* For settings that device_same_connection() allows. */
void device_update(Device *device, const Settings *settings);
Device *fleet_find(const Fleet *fleet, const char *name);
