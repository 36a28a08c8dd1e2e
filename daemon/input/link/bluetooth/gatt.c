#include "input/link/bluetooth/gatt.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"

enum { LEAST_MTU = 23, ATT_HEADER = 3, LARGEST_VALUE = 512 };
enum { RETRY_MS = 250, MOST_RETRIES = 32 };

#define CHECK_DRIVER                                                                               \
    "Check the device's address and `driver`: `framelock scan` names one that fits."
#define PAIR_BY_HAND                                                                               \
    "The device seems to want a passkey. Set its `enabled` to no, run `bluetoothctl`, and at its " \
    "prompt enter `remove ADDRESS`, `scan on` and `pair ADDRESS`. Then enable it again."
#define FREE_IT                                                                                    \
    "Stop any other program that uses the device, or run: sudo systemctl restart bluetooth."

static void advance(Gatt *gatt);

static const char *remedy_for(const Peer *peer, const sd_bus_error *failure) {
    if (sd_bus_error_has_name(failure, "org.bluez.Error.NotAuthorized") ||
        strstr(failure_text(failure), "Not paired"))
        return PAIR_BY_HAND;
    return strstr(failure_text(failure), "Notify acquired") ? FREE_IT : peer_radio_remedy(peer);
}

/* Ends the connection because BlueZ refused to `verb`. */
static void gatt_fail(Gatt *gatt, const char *verb, const sd_bus_error *failure) {
    peer_fail(gatt->peer, remedy_for(gatt->peer, failure), "cannot %s: %s", verb,
              failure_text(failure));
}

/* While the kernel pairs or encrypts, BlueZ 5.82 fails each request with an "unlikely error", even
 * the one that set that off. Hanging up would end the pairing, so the request is made again. */
static bool postpone(Gatt *gatt, const sd_bus_error *failure) {
    if (!failure || !strstr(failure_text(failure), "ATT error: 0x0e") ||
        gatt->retries == MOST_RETRIES)
        return false;
    gatt->retries++;
    gatt->postponed = true;
    timer_set_in(&gatt->retry, RETRY_MS * NS_PER_MS);
    return true;
}

/* Writes leave in order: through a socket where BlueZ gives one, which spares a clock probe the
 * trip through the bus, and otherwise by one call at a time. */
static void pump_socket(Gatt *gatt) {
    int socket = sd_event_source_get_io_fd(gatt->writes);
    for (Packet packet; packets_peek(&gatt->outgoing, &packet); packets_drop(&gatt->outgoing)) {
        if (send(socket, packet.bytes, packet.size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0)
            continue;
        if (errno == EAGAIN)
            sd_event_source_set_enabled(gatt->writes, SD_EVENT_ONESHOT);
        else
            peer_lose_connection(gatt->peer);
        return;
    }
}

static int on_writable(sd_event_source *source, int socket, uint32_t events, void *gatt) {
    (void)source, (void)socket, (void)events;
    pump_socket(gatt);
    return 0;
}

static void pump_calls(Gatt *gatt);

static void on_written(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Gatt *gatt = CONTAINER_OF(call, Gatt, writing);
    if (postpone(gatt, failure))
        return;
    packets_drop(&gatt->outgoing);
    if (failure)
        gatt_fail(gatt, "write", failure);
    else
        pump_calls(gatt);
}

static void pump_calls(Gatt *gatt) {
    Packet packet;
    if (gatt->postponed || bus_call_is_pending(&gatt->writing) ||
        !packets_peek(&gatt->outgoing, &packet))
        return;
    Bluez *bluez = &gatt->peer->radio->bluez;
    const Attribute *sink = &gatt->channels[packet.endpoint].sink;
    bool unanswered =
        gatt->is_pipe ? sink->abilities & CAN_COMMAND : !(sink->abilities & CAN_WRITE);
    sd_bus_message *message = bluez_message(bluez, sink->path, BLUEZ_CHARACTERISTIC, "WriteValue");
    if (message) {
        sd_bus_message_append_array(message, 'y', packet.bytes, packet.size);
        sd_bus_message_append(message, "a{sv}", 1, "type", "s", unanswered ? "command" : "request");
    }
    bluez_send(bluez, &gatt->writing, on_written, message);
}

static void pump(Gatt *gatt) {
    if (gatt->writes)
        pump_socket(gatt);
    else
        pump_calls(gatt);
}

bool gatt_send(Gatt *gatt, int endpoint, const uint8_t *bytes, size_t size) {
    if (endpoint < 0 || (size_t)endpoint >= gatt->channel_count ||
        !(gatt->channels[endpoint].sink.abilities & (CAN_WRITE | CAN_COMMAND)) ||
        (!gatt->is_pipe && size > gatt->largest_send) ||
        !packets_add(&gatt->outgoing, &(Packet){.endpoint = endpoint, .bytes = bytes, .size = size},
                     gatt->largest_send))
        return false;
    pump(gatt);
    return true;
}

/* bluetoothd discards what is unread when the socket closes. */
bool gatt_flush(Gatt *gatt) {
    int unread = 0;
    Packet waiting;
    pump(gatt);
    if (gatt->writes)
        ioctl(sd_event_source_get_io_fd(gatt->writes), SIOCOUTQ, &unread);
    return unread == 0 && !bus_call_is_pending(&gatt->writing) &&
           !packets_peek(&gatt->outgoing, &waiting);
}

static void receive(GattChannel *channel, const uint8_t *bytes, size_t size, MonoTime arrival) {
    Gatt *gatt = channel->gatt;
    if (gatt->peer->phase == PEER_UP)
        peer_deliver(gatt->peer, channel->endpoint, bytes, size, arrival);
    else if (!packets_add(&gatt->early, &(Packet){channel->endpoint, arrival, bytes, size}, size))
        peer_fail(gatt->peer, peer_radio_remedy(gatt->peer), "subscribing took too long");
}

void gatt_observe(Gatt *gatt, const BluezObject *object) {
    for (size_t i = 0; i < gatt->channel_count; i++) {
        GattChannel *channel = &gatt->channels[i];
        if (!text_equal(object->path, channel->source.path))
            continue;
        if (object->news == NEWS_REMOVED)
            peer_lose_connection(gatt->peer);
        else if (object->news == NEWS_CHANGED && object->has_value && channel->by_signal)
            receive(channel, object->value, object->value_size, gatt->peer->radio->bluez.heard_at);
    }
}

static void drain(GattChannel *channel) {
    if (channel->notifications &&
        !peer_drain(channel->gatt->peer, channel->endpoint,
                    sd_event_source_get_io_fd(channel->notifications), &channel->clock))
        channel->notifications = sd_event_source_disable_unref(channel->notifications);
}

static int on_notified(sd_event_source *source, int socket, uint32_t events, void *channel) {
    (void)source, (void)socket, (void)events;
    drain(channel);
    return 0;
}

void gatt_drain(Gatt *gatt) {
    for (size_t i = 0; i < gatt->channel_count; i++)
        drain(&gatt->channels[i]);
}

/* Watches the socket in the reply to AcquireNotify or AcquireWrite, but not yet. */
static sd_event_source *take_socket(Gatt *gatt, sd_bus_message *reply, Attribute *attribute,
                                    uint32_t events, sd_event_io_handler_t handle, void *context) {
    int lent;
    if (sd_bus_message_read(reply, "hq", &lent, &attribute->mtu) <= 0)
        return NULL;
    int socket = fcntl(lent, F_DUPFD_CLOEXEC, 3);
    if (socket < 0)
        return NULL;
    sd_event_source *source = NULL;
    if (sd_event_add_io(gatt->peer->radio->bluez.loop, &source, socket, events, handle, context) <
        0) {
        close(socket);
        return NULL;
    }
    sd_event_source_set_io_fd_own(source, true);
    sd_event_source_set_enabled(source, SD_EVENT_OFF);
    return source;
}

static Gatt *gatt_of(BusCall *call) {
    return CONTAINER_OF(call, Gatt, setup);
}

static GattChannel *current(Gatt *gatt) {
    return &gatt->channels[gatt->next_channel];
}

static void on_read(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Gatt *gatt = gatt_of(call);
    const void *bytes;
    size_t size;
    current(gatt)->to_read = postpone(gatt, failure);
    if (gatt->postponed)
        return;
    if (failure && !current(gatt)->optional)
        gatt_fail(gatt, "read", failure);
    else if (!failure && sd_bus_message_read_array(reply, 'y', &bytes, &size) > 0)
        receive(current(gatt), bytes, size, mono_now());
    advance(gatt);
}

/* After any failure, StartNotify is still to be tried. */
static void on_notify_acquired(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Gatt *gatt = gatt_of(call);
    GattChannel *channel = current(gatt);
    if (!failure)
        channel->notifications =
            take_socket(gatt, reply, &channel->source, EPOLLIN, on_notified, channel);
    if (channel->notifications) {
        arrival_start(&channel->clock, sd_event_source_get_io_fd(channel->notifications));
        channel->to_subscribe = false;
    }
    advance(gatt);
}

static void on_subscribed(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Gatt *gatt = gatt_of(call);
    /* StopNotify would end what another program holds, or use a client that BlueZ has freed. */
    if (failure && !sd_bus_error_has_name(failure, SD_BUS_ERROR_NO_REPLY) &&
        !sd_bus_error_has_name(failure, SD_BUS_ERROR_TIMEOUT))
        current(gatt)->by_signal = false;
    current(gatt)->to_subscribe = postpone(gatt, failure);
    if (gatt->postponed)
        return;
    if (failure && !current(gatt)->optional)
        gatt_fail(gatt, "subscribe", failure);
    advance(gatt);
}

static void on_write_acquired(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Gatt *gatt = gatt_of(call);
    if (!failure)
        gatt->writes =
            take_socket(gatt, reply, &gatt->channels[0].sink, EPOLLOUT, on_writable, gatt);
    advance(gatt);
}

/* Makes the call if it is still `to_do`. */
static bool ask(Gatt *gatt, bool *to_do, const Attribute *attribute, const char *member,
                BusCallDone *done) {
    if (!*to_do)
        return false;
    *to_do = false;
    bluez_call(&gatt->peer->radio->bluez, &gatt->setup, done, attribute->path, BLUEZ_CHARACTERISTIC,
               member, text_equal(member, "StartNotify") ? "" : "a{sv}", 0);
    return true;
}

/* A read also shows as a change of value, so it comes before the subscription. */
static bool prepare(GattChannel *channel) {
    Gatt *gatt = channel->gatt;
    if (ask(gatt, &channel->to_read, &channel->source, "ReadValue", on_read) ||
        ask(gatt, &channel->to_acquire, &channel->source, "AcquireNotify", on_notify_acquired))
        return true;
    channel->by_signal = channel->by_signal || channel->to_subscribe;
    return ask(gatt, &channel->to_subscribe, &channel->source, "StartNotify", on_subscribed);
}

static size_t largest_value(const Gatt *gatt) {
    size_t mtu = LEAST_MTU;
    for (size_t i = 0; i < gatt->channel_count; i++) {
        const GattChannel *channel = &gatt->channels[i];
        mtu = channel->source.mtu > mtu ? channel->source.mtu : mtu;
        mtu = channel->sink.mtu > mtu ? channel->sink.mtu : mtu;
    }
    return mtu - ATT_HEADER < LARGEST_VALUE ? mtu - ATT_HEADER : LARGEST_VALUE;
}

/* Only now may the driver tell the device to start: BlueZ drops what comes before it has a socket.
 */
static void finish(Gatt *gatt) {
    if (!gatt->largest_send)
        gatt->largest_send = largest_value(gatt);
    peer_up(gatt->peer, &(LinkFacts){.largest_send = gatt->largest_send});
    for (Packet packet; packets_peek(&gatt->early, &packet); packets_drop(&gatt->early))
        peer_deliver(gatt->peer, packet.endpoint, packet.bytes, packet.size, packet.time);
    for (size_t i = 0; i < gatt->channel_count; i++)
        if (gatt->channels[i].notifications)
            sd_event_source_set_enabled(gatt->channels[i].notifications, SD_EVENT_ON);
}

static void advance(Gatt *gatt) {
    if (gatt->peer->ending || ask(gatt, &gatt->to_acquire_write, &gatt->channels[0].sink,
                                  "AcquireWrite", on_write_acquired))
        return;
    for (; gatt->next_channel < gatt->channel_count; gatt->next_channel++)
        if (prepare(current(gatt)))
            return;
    finish(gatt);
}

static void on_retry(Timer *timer) {
    Gatt *gatt = CONTAINER_OF(timer, Gatt, retry);
    gatt->postponed = false;
    if (gatt->peer->phase == PEER_UP)
        pump(gatt);
    else
        advance(gatt);
}

static void plan_subscription(GattChannel *channel) {
    channel->to_subscribe = true;
    channel->to_acquire =
        channel->gatt->sockets == SOCKETS_BOTH_WAYS && (channel->source.abilities & CAN_NOTIFY);
}

static bool plan_pipe(Gatt *gatt, const Catalogue *catalogue) {
    GattChannel *channel = &gatt->channels[0];
    if (!catalogue_find_pipe(catalogue, &channel->source, &channel->sink, &gatt->largest_send)) {
        peer_fail(gatt->peer, CHECK_DRIVER,
                  "the device has neither the Nordic UART service nor an HM-10's");
        return false;
    }
    plan_subscription(channel);
    gatt->to_acquire_write =
        gatt->sockets != SOCKETS_NONE && (channel->sink.abilities & CAN_COMMAND);
    return true;
}

static bool plan_endpoints(Gatt *gatt, const Catalogue *catalogue) {
    for (size_t i = 0; i < gatt->channel_count; i++) {
        const GattEndpoint *endpoint = &gatt->profile->endpoints[i];
        GattChannel *channel = &gatt->channels[i];
        channel->optional = endpoint->optional;
        if (catalogue_find(catalogue, endpoint, &channel->source)) {
            channel->sink = channel->source;
            channel->to_read = endpoint->read && (channel->source.abilities & CAN_READ);
            if (endpoint->subscribe)
                plan_subscription(channel);
        } else if (!endpoint->optional) {
            peer_fail(gatt->peer, CHECK_DRIVER, "the device lacks the characteristic %s",
                      endpoint->characteristic);
            return false;
        }
    }
    return true;
}

static void on_listed(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Gatt *gatt = gatt_of(call);
    Peer *peer = gatt->peer;
    if (failure)
        gatt_fail(gatt, "list the device's services", failure);
    if (peer->ending)
        return;
    char path[OBJECT_PATH_SIZE];
    peer_path(peer, path);
    Catalogue catalogue = catalogue_read(reply, path);
    bool planned = gatt->is_pipe ? plan_pipe(gatt, &catalogue) : plan_endpoints(gatt, &catalogue);
    catalogue_free(&catalogue);
    if (planned)
        advance(gatt);
    else if (!peer_adapter_record(peer, peer->adapter)->paired)
        peer_forget_device(peer); /* BlueZ may have cached the services of an earlier firmware */
}

Gatt *gatt_open(Peer *peer, const LinkProfile *profile, GattSockets sockets) {
    Gatt *gatt = allocate(1, sizeof *gatt);
    *gatt = (Gatt){.peer = peer,
                   .profile = profile,
                   .is_pipe = profile->carriage != CARRY_GATT,
                   .sockets = sockets};
    gatt->channel_count = gatt->is_pipe ? 1 : profile->endpoint_count;
    gatt->channels = allocate(gatt->channel_count, sizeof *gatt->channels);
    for (size_t i = 0; i < gatt->channel_count; i++)
        gatt->channels[i] = (GattChannel){.gatt = gatt, .endpoint = (int)i};
    timer_init(&gatt->retry, peer->radio->bluez.loop, on_retry);
    bluez_list(&peer->radio->bluez, &gatt->setup, on_listed);
    return gatt;
}

void gatt_close(Gatt *gatt) {
    if (!gatt)
        return;
    for (size_t i = 0; i < gatt->channel_count; i++) {
        GattChannel *channel = &gatt->channels[i];
        sd_event_source_disable_unref(channel->notifications);
        /* BlueZ would renew the subscription by itself, before we listen. */
        if (channel->by_signal)
            bluez_call(&gatt->peer->radio->bluez, NULL, NULL, channel->source.path,
                       BLUEZ_CHARACTERISTIC, "StopNotify", "");
    }
    sd_event_source_disable_unref(gatt->writes);
    timer_close(&gatt->retry);
    bus_call_cancel(&gatt->setup);
    bus_call_cancel(&gatt->writing);
    packets_free(&gatt->early);
    packets_free(&gatt->outgoing);
    free(gatt->channels);
    free(gatt);
}
