/* Bluetooth Classic's serial port, as on the HC-05. The kernel carries it; BlueZ only pairs. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <bluetooth/bluetooth.h>
#include <bluetooth/rfcomm.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/text.h"
#include "input/link/bluetooth/agent.h"
#include "input/link/bluetooth/peer.h"

enum { MOST_UNSENT_BYTES = 16 * 1024 };

#define USUAL_PIN "1234"
#define CHECK_PIN "Set the device's `pin`. An HC-05 comes with 1234, and some copies with 0000."
#define CHECK_CHANNEL                                                                              \
    "Check the device's `channel` and `pin`, and that it is not connected to a phone."
#define LOAD_MODULE                                                                                \
    "Run: sudo modprobe rfcomm. A container needs the host's network for Bluetooth sockets."

static bool check_pin(const char *value, Error *error) {
    if (!*value || strlen(value) >= PIN_SIZE || !text_is_printable(value))
        return FAIL(error, ERROR_USAGE, "a PIN has 1 to %d characters", PIN_SIZE - 1);
    return true;
}

static const SettingSpec pin_setting = {
    .key = "pin",
    .help = "The PIN to pair with. Without it, a device that asks is given " USUAL_PIN,
    .secret = true,
    .check = check_pin,
};

static const SettingSpec channel_setting = {
    .key = "channel",
    .type = SETTING_INTEGER,
    .fallback = "1",
    .least = 1,
    .most = 30,
    .help = "The RFCOMM channel",
};

typedef struct {
    Peer peer;
    uint8_t channel;
    bool must_pair;
    sd_event_source *socket; /* owns its descriptor */
    ArrivalClock clock;
    Buffer unsent;
} RfcommLink;

static RfcommLink *link_of(Peer *peer) {
    return CONTAINER_OF(peer, RfcommLink, peer);
}

static void fail_to_connect(RfcommLink *link, int reason) {
    Peer *peer = &link->peer;
    bool refused = reason == ECONNREFUSED || reason == EACCES || reason == EBADE;
    if (reason == EAFNOSUPPORT || reason == EPROTONOSUPPORT)
        peer_fail(peer, LOAD_MODULE, "the kernel offers no RFCOMM: %s", strerror(reason));
    else if (reason == EHOSTDOWN || reason == ETIMEDOUT)
        peer_fail(peer, peer_radio_remedy(peer), "cannot connect: the device does not answer");
    else if (peer->gave_pin && !peer_adapter_record(peer, peer->adapter)->paired)
        peer_fail(peer, CHECK_PIN, "the device refused the PIN");
    else
        peer_fail(peer, refused ? CHECK_CHANNEL : peer_radio_remedy(peer), "cannot connect: %s",
                  strerror(reason));
    /* A module that has been reset or paired elsewhere no longer knows the key that BlueZ keeps. */
    if (refused && link->must_pair && !peer->gave_pin)
        peer_forget_device(peer);
}

static bool flush(Peer *peer) {
    RfcommLink *link = link_of(peer);
    if (link->unsent.size > 0) {
        ssize_t sent = send(sd_event_source_get_io_fd(link->socket), link->unsent.data,
                            link->unsent.size, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent >= 0)
            buffer_drop_front(&link->unsent, (size_t)sent);
        else if (errno != EAGAIN)
            peer_lose_connection(peer);
    }
    sd_event_source_set_io_events(link->socket, link->unsent.size ? EPOLLIN | EPOLLOUT : EPOLLIN);
    return link->unsent.size == 0;
}

static void finish_connecting(RfcommLink *link, int socket, uint32_t events) {
    int reason = 0;
    getsockopt(socket, SOL_SOCKET, SO_ERROR, &reason, &(socklen_t){sizeof reason});
    if (reason || (events & (EPOLLERR | EPOLLHUP))) {
        fail_to_connect(link, reason ? reason : ECONNRESET);
        return;
    }
    sd_event_source_set_io_events(link->socket, EPOLLIN);
    peer_up(&link->peer, &(LinkFacts){0});
}

static int on_socket(sd_event_source *source, int socket, uint32_t events, void *context) {
    RfcommLink *link = context;
    if (link->peer.phase == PEER_DIALLING)
        finish_connecting(link, socket, events);
    else if (peer_drain(&link->peer, ENDPOINT_PIPE, socket, &link->clock) && (events & EPOLLOUT))
        flush(&link->peer);
    if (link->peer.ending)
        sd_event_source_set_enabled(source, SD_EVENT_OFF);
    return 0;
}

static struct sockaddr_rc socket_address(const Address *address, uint8_t channel) {
    struct sockaddr_rc result = {.rc_family = AF_BLUETOOTH, .rc_channel = channel};
    str2ba(address->text, &result.rc_bdaddr);
    return result;
}

/* Returns 0 or an errno. */
static int start_connecting(RfcommLink *link) {
    int fd = socket(AF_BLUETOOTH, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, BTPROTO_RFCOMM);
    if (fd < 0)
        return errno;
    struct sockaddr_rc here = socket_address(&link->peer.adapter->address, 0);
    struct sockaddr_rc there = socket_address(&link->peer.address, link->channel);
    struct bt_security security = {.level = link->must_pair ? BT_SECURITY_MEDIUM : BT_SECURITY_LOW};
    arrival_start(&link->clock, fd);
    int reason = 0;
    if (bind(fd, (struct sockaddr *)&here, sizeof here) < 0 ||
        setsockopt(fd, SOL_BLUETOOTH, BT_SECURITY, &security, sizeof security) < 0 ||
        (connect(fd, (struct sockaddr *)&there, sizeof there) < 0 && errno != EINPROGRESS))
        reason = errno;
    else
        reason = -sd_event_add_io(link->peer.radio->bluez.loop, &link->socket, fd, EPOLLOUT,
                                  on_socket, link);
    if (reason > 0) {
        close(fd);
        return reason;
    }
    sd_event_source_set_io_fd_own(link->socket, true);
    return 0;
}

/* Even with no agent, a device that is paired already will connect. */
static void on_agent_ready(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply, (void)failure;
    RfcommLink *link = link_of(CONTAINER_OF(call, Peer, call));
    int reason = link->peer.ending ? 0 : start_connecting(link);
    if (reason)
        fail_to_connect(link, reason);
}

static void dial(Peer *peer) {
    agent_start(peer->radio, &peer->call, on_agent_ready);
}

static void let_go(RfcommLink *link) {
    link->socket = sd_event_source_disable_unref(link->socket);
    link->unsent.size = 0;
}

/* Pairing that has stalled holds the radio link beneath the socket, and with it every later
 * attempt, so a failed attempt has BlueZ drop that too. */
static void hang_up(Peer *peer, bool was_up) {
    RfcommLink *link = link_of(peer);
    if (was_up)
        peer_drain(peer, ENDPOINT_PIPE, sd_event_source_get_io_fd(link->socket), &link->clock);
    let_go(link);
    if (!was_up)
        peer_disconnect(peer);
}

static void free_link(Peer *peer) {
    bus_call_cancel(&peer->call);
    let_go(link_of(peer));
    buffer_free(&link_of(peer)->unsent);
    free(link_of(peer));
}

static const PeerKind rfcomm_kind = {
    .dial = dial,
    .flush = flush,
    .hang_up = hang_up,
    .free = free_link,
};

static bool check(const char *address, const LinkProfile *profile, Error *error) {
    if (profile->carriage != CARRY_BYTES || profile->ble_only)
        return FAIL(error, ERROR_USAGE, "this driver needs a ble: link");
    return address_parse(address, &(Address){0}, error);
}

static void *open_link(const LinkRequest *request) {
    RfcommLink *link = allocate(1, sizeof *link);
    peer_open(&link->peer, &rfcomm_kind, request);
    const char *pin = settings_text(request->settings, &pin_setting);
    link->channel = (uint8_t)settings_integer(request->settings, &channel_setting);
    link->must_pair = pin != NULL;
    text_copy(link->peer.pin, sizeof link->peer.pin, pin ? pin : USUAL_PIN);
    return link;
}

static bool send_bytes(void *context, int endpoint, const uint8_t *bytes, size_t size) {
    RfcommLink *link = context;
    if (!peer_can_send(&link->peer) || endpoint != ENDPOINT_PIPE ||
        size > MOST_UNSENT_BYTES - link->unsent.size)
        return false;
    buffer_add(&link->unsent, bytes, size);
    flush(&link->peer);
    return true;
}

const LinkType rfcomm_link = {
    .scheme = "rfcomm",
    .settings =
        (const SettingSpec *const[]){&bluetooth_adapter_setting, &bluetooth_connect_timeout_setting,
                                     &bluetooth_retry_setting, &pin_setting, &channel_setting,
                                     NULL},
    .check = check,
    .start = radio_acquire,
    .stop = radio_release,
    .open = open_link,
    .close = peer_close,
    .send = send_bytes,
    .reconnect = peer_reconnect,
};
