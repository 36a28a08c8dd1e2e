#include "service/gateway/acquisition.h"

#include <stdlib.h>

#include "base/bell.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "service/gateway/device.h"

struct Acquisition {
    pthread_t thread;
    Fleet fleet;
    Mailbox *recorder;
    Liveness *liveness;
    Subscriber subscriber;
    sd_event_source *mail, *news;
    atomic_bool stopping;
};

/* Removes before it adds, since a link may have passed from one device to another. */
static void follow_config(Fleet *fleet) {
    const Config *config = hub_take_config(fleet->hub);
    for (Device *device = fleet->devices, *next; device; device = next) {
        next = device->next;
        const DeviceConfig *now = device_list_find(&config->devices, device->name);
        if (now && device_same_connection(&device->latest, &now->settings))
            device_update(device, &now->settings);
        else
            device_remove(device);
    }
    for (size_t i = 0; i < config->devices.count; i++) {
        const DeviceConfig *device = &config->devices.items[i];
        if (!fleet_find(fleet, device->name))
            device_add(fleet, device);
    }
    hub_give_back(fleet->hub, config);
}

static int on_news(sd_event_source *source, int file, uint32_t events, void *context) {
    (void)source, (void)file, (void)events;
    Acquisition *acquisition = context;
    if (subscriber_take(&acquisition->subscriber) & NEWS_CONFIG)
        follow_config(&acquisition->fleet);
    unsigned heartbeat = acquisition->liveness->asked;
    if (atomic_exchange(&acquisition->liveness->past_acquisition, heartbeat) != heartbeat)
        bell_ring(acquisition->recorder->bell);
    return 0;
}

static int on_mail(sd_event_source *source, int bell, uint32_t events, void *context) {
    (void)source, (void)events;
    Fleet *fleet = context;
    bell_clear(bell);
    mailbox_open(&fleet->mailbox, fleet);
    return 0;
}

static void *run(void *context) {
    Acquisition *acquisition = context;
    Fleet *fleet = &acquisition->fleet;
    pthread_setname_np(pthread_self(), "acquisition");
    for (size_t i = 0; link_types[i]; i++) {
        fleet->link_shared = reallocate(fleet->link_shared, i + 1, sizeof(void *));
        fleet->link_shared[i] = link_types[i]->start ? link_types[i]->start(fleet->loop) : NULL;
    }
    follow_config(fleet);
    while (!acquisition->stopping) {
        outgoing_send(&fleet->outgoing, acquisition->recorder);
        int result = sd_event_run(fleet->loop, UINT64_MAX);
        if (result < 0) {
            log_error("the event loop failed: %s", strerror(-result));
            abort();
        }
    }
    while (fleet->devices)
        device_remove(fleet->devices);
    outgoing_send(&fleet->outgoing, acquisition->recorder);
    for (size_t i = 0; link_types[i]; i++)
        if (link_types[i]->stop)
            link_types[i]->stop(fleet->link_shared[i]);
    return NULL;
}

Acquisition *acquisition_start(Hub *hub, Mailbox *recorder, Liveness *liveness, Error *error) {
    Acquisition *acquisition = allocate(1, sizeof *acquisition);
    *acquisition = (Acquisition){.fleet.hub = hub, .recorder = recorder, .liveness = liveness};
    Fleet *fleet = &acquisition->fleet;
    if (!mailbox_init(&fleet->mailbox, error) ||
        !hub_subscribe(hub, &acquisition->subscriber, NEWS_CONFIG, error)) {
        free(acquisition);
        return NULL;
    }
    if (sd_event_new(&fleet->loop) < 0 ||
        sd_event_add_io(fleet->loop, &acquisition->mail, fleet->mailbox.bell, EPOLLIN, on_mail,
                        fleet) < 0 ||
        sd_event_add_io(fleet->loop, &acquisition->news, acquisition->subscriber.bell, EPOLLIN,
                        on_news, acquisition) < 0)
        error_set(error, ERROR_SYSTEM, "cannot make an event loop");
    else if (thread_start(&acquisition->thread, run, acquisition, error))
        return acquisition;
    acquisition_free(acquisition);
    return NULL;
}

void acquisition_nudge(Acquisition *acquisition) {
    bell_ring(acquisition->subscriber.bell);
}

void acquisition_stop(Acquisition *acquisition) {
    acquisition->stopping = true;
    acquisition_nudge(acquisition);
    pthread_join(acquisition->thread, NULL);
}

void acquisition_free(Acquisition *acquisition) {
    Fleet *fleet = &acquisition->fleet;
    sd_event_source_disable_unref(acquisition->mail);
    sd_event_source_disable_unref(acquisition->news);
    sd_event_unref(fleet->loop);
    hub_unsubscribe(fleet->hub, &acquisition->subscriber);
    mailbox_close(&fleet->mailbox);
    buffer_free(&fleet->outgoing.batch);
    free(fleet->link_shared);
    free(acquisition);
}
