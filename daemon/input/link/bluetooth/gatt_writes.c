/* Writes leave in order: through a socket where BlueZ gives one, which spares a clock probe the
 * trip through the bus, and otherwise by one call at a time. */
#include <errno.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "base/memory.h"
#include "input/link/bluetooth/gatt.h"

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

int gatt_on_writable(sd_event_source *source, int socket, uint32_t events, void *gatt) {
    (void)source, (void)socket, (void)events;
    pump_socket(gatt);
    return 0;
}

static void pump_calls(Gatt *gatt);

static void on_written(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Gatt *gatt = CONTAINER_OF(call, Gatt, writing);
    if (failure)
        gatt_fail(gatt, "write", failure);
    else
        pump_calls(gatt);
}

static void pump_calls(Gatt *gatt) {
    Packet packet;
    if (bus_call_is_pending(&gatt->writing) || !packets_peek(&gatt->outgoing, &packet))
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
    packets_drop(&gatt->outgoing);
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
