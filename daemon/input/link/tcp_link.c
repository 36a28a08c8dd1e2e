/* A device that listens on a TCP port, as a Wi-Fi board does. */
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/backoff.h"
#include "base/buffer.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/timer.h"
#include "input/link/link.h"
#include "input/link/tcp_address.h"

enum { READ_BYTES = 16384, PROBE_AFTER_S = 2, DEAD_AFTER_MS = 5000 };

#define FIRST_WAIT_NS (NS_PER_S / 4)
#define LONGEST_WAIT_NS (2 * NS_PER_S)
#define STEADY_AFTER_NS (5 * NS_PER_S)
#define CONNECT_PATIENCE_NS (3 * NS_PER_S)
#define CHECK_THE_NETWORK                                                                          \
    "Check that the device has power, is in range, and is on the gateway's network."

typedef enum { TCP_IDLE, TCP_LOOKING_UP, TCP_CONNECTING, TCP_UP } TcpPhase;

typedef struct {
    LinkRequest request;
    TcpTarget target;
    TcpPhase phase;
    int socket;             /* of the lookup or the connection */
    sd_event_source *watch; /* NULL while idle */
    TcpAddresses addresses;
    size_t tried;
    Error trouble;
    const char *remedy;
    Buffer unsent; /* the rest of a write that was cut short */
    Timer timer;
    Backoff backoff;
    MonoTime connected_at;
} TcpLink;

static void hang_up(TcpLink *link) {
    if (link->watch) {
        link->watch = sd_event_source_disable_unref(link->watch);
        close(link->socket);
    }
    link->phase = TCP_IDLE;
    link->unsent.size = 0;
}

static void wait_to_retry(TcpLink *link) {
    timer_set_in(&link->timer, backoff_next(&link->backoff, FIRST_WAIT_NS, LONGEST_WAIT_NS));
    link->request.listener->state(link->request.listener, LINK_WAITING, link->trouble.message,
                                  link->remedy);
}

static void drop(TcpLink *link) {
    if (mono_now().ns - link->connected_at.ns > STEADY_AFTER_NS)
        link->backoff = (Backoff){0};
    hang_up(link);
    link->request.listener->disconnected(link->request.listener);
    wait_to_retry(link);
}

/* `cause` is an errno, or 0 for an orderly end. */
static void note_trouble(TcpLink *link, int cause) {
    const char *address = link->request.address;
    link->remedy = CHECK_THE_NETWORK;
    if (cause == ECONNREFUSED) {
        error_set(&link->trouble, ERROR_SYSTEM, "%s refuses the connection", address);
        link->remedy = "Check the port, and that this is still the device's address.";
    } else if (cause == 0 || cause == ECONNRESET || cause == EPIPE) {
        error_set(&link->trouble, ERROR_SYSTEM, "%s closed the connection", address);
        link->remedy = "If that goes on, check that the device does not keep resetting, and that "
                       "nothing else is connected to it.";
    } else if (cause == ETIMEDOUT || cause == EHOSTUNREACH) {
        error_set(&link->trouble, ERROR_SYSTEM, "%s does not answer", address);
    } else {
        error_set(&link->trouble, ERROR_SYSTEM, "%s cannot be reached: %s", address,
                  strerror(cause));
    }
}

static void write_unsent(TcpLink *link) {
    ssize_t written = send(link->socket, link->unsent.data, link->unsent.size, MSG_NOSIGNAL);
    if (written > 0)
        buffer_drop_front(&link->unsent, (size_t)written);
    sd_event_source_set_io_events(link->watch, EPOLLIN | (link->unsent.size > 0 ? EPOLLOUT : 0));
}

static void set_option(int socket, int level, int option, int value) {
    setsockopt(socket, level, option, &value, sizeof value);
}

static void serve_connection(TcpLink *link, uint32_t events) {
    uint8_t bytes[READ_BYTES];
    ssize_t got = recv(link->socket, bytes, sizeof bytes, 0);
    if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR)) {
        note_trouble(link, got == 0 ? 0 : errno);
        drop(link);
        return;
    }
    if (got > 0) {
        MonoTime arrival = mono_now();
        /* A device that keeps Nagle's delay sends nothing more until this is acknowledged. */
        set_option(link->socket, IPPROTO_TCP, TCP_QUICKACK, 1);
        link->request.listener->received(link->request.listener, ENDPOINT_PIPE, bytes, (size_t)got,
                                         arrival);
    }
    if (events & EPOLLOUT && link->unsent.size > 0)
        write_unsent(link);
}

static int on_ready(sd_event_source *source, int file, uint32_t events, void *context);

/* Takes over the socket. */
static bool watch(TcpLink *link, int socket, TcpPhase phase) {
    int result = sd_event_add_io(link->request.loop, &link->watch, socket,
                                 phase == TCP_CONNECTING ? EPOLLOUT : EPOLLIN, on_ready, link);
    if (result < 0) {
        close(socket);
        note_trouble(link, -result);
        return false;
    }
    link->socket = socket;
    link->phase = phase;
    return true;
}

/* A board that loses power or range sends no farewell, so the kernel is told to find out. */
static void tune(int socket) {
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_AFTER_S);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 1);
    set_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, DEAD_AFTER_MS);
}

static bool begin_connecting(TcpLink *link, const TcpAddress *address) {
    LinkListener *listener = link->request.listener;
    if (!listener->may_reach(listener, &address->any, &link->trouble)) {
        link->remedy = "Put this device's link in the configuration file, or see tcp_networks in "
                       "docs/security.md.";
        return false;
    }
    int file = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (file >= 0) {
        tune(file);
        if (connect(file, &address->any, sizeof *address) == 0 || errno == EINPROGRESS)
            return watch(link, file, TCP_CONNECTING);
    }
    note_trouble(link, errno);
    if (file >= 0)
        close(file);
    return false;
}

static void try_next_address(TcpLink *link) {
    hang_up(link);
    while (link->tried < link->addresses.count)
        if (begin_connecting(link, &link->addresses.items[link->tried++])) {
            timer_set_in(&link->timer, CONNECT_PATIENCE_NS);
            return;
        }
    wait_to_retry(link);
}

static void finish_connecting(TcpLink *link) {
    LinkListener *listener = link->request.listener;
    int cause = 0;
    getsockopt(link->socket, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    if (cause != 0) {
        note_trouble(link, cause);
        try_next_address(link);
        return;
    }
    link->phase = TCP_UP;
    link->connected_at = mono_now();
    timer_set(&link->timer, (MonoTime){INT64_MAX});
    sd_event_source_set_io_events(link->watch, EPOLLIN);
    listener->connected(listener, &(LinkFacts){0});
    listener->state(listener, LINK_UP, NULL, NULL);
}

static void finish_lookup(TcpLink *link) {
    link->addresses = (TcpAddresses){.failure = EAI_FAIL};
    recv(link->socket, &link->addresses, sizeof link->addresses, 0);
    error_set(&link->trouble, ERROR_SYSTEM, "the name %s cannot be looked up: %s",
              link->target.host, gai_strerror(link->addresses.failure));
    link->remedy = CHECK_THE_NETWORK " If the router serves no names, write the device's address.";
    try_next_address(link);
}

static int on_ready(sd_event_source *source, int file, uint32_t events, void *context) {
    (void)source, (void)file;
    TcpLink *link = context;
    if (link->phase == TCP_LOOKING_UP)
        finish_lookup(link);
    else if (link->phase == TCP_CONNECTING)
        finish_connecting(link);
    else
        serve_connection(link, events);
    return 0;
}

/* A name is looked up for each attempt, since a board may come back with another address. */
static void begin_attempt(TcpLink *link) {
    link->tried = 0;
    if (tcp_target_is_numeric(&link->target, &link->addresses)) {
        try_next_address(link);
        return;
    }
    int lookup = tcp_target_look_up(&link->target);
    if (lookup < 0)
        note_trouble(link, EMFILE);
    if (lookup < 0 || !watch(link, lookup, TCP_LOOKING_UP))
        wait_to_retry(link);
}

static void on_timer(Timer *timer) {
    TcpLink *link = CONTAINER_OF(timer, TcpLink, timer);
    if (link->phase == TCP_UP) {
        drop(link);
    } else if (link->phase == TCP_CONNECTING) {
        note_trouble(link, ETIMEDOUT);
        try_next_address(link);
    } else {
        begin_attempt(link);
    }
}

static void *open_link(const LinkRequest *request) {
    TcpLink *link = allocate(1, sizeof *link);
    link->request = *request;
    tcp_target_parse(request->address, &link->target, &link->trouble);
    timer_init(&link->timer, request->loop, on_timer);
    timer_set_in(&link->timer, 0);
    return link;
}

static void close_link(void *context) {
    TcpLink *link = context;
    hang_up(link);
    timer_close(&link->timer);
    buffer_free(&link->unsent);
    free(link);
}

static bool send_bytes(void *context, int endpoint, const uint8_t *bytes, size_t size) {
    (void)endpoint;
    TcpLink *link = context;
    if (link->phase != TCP_UP || link->unsent.size > 0)
        return false;
    buffer_add(&link->unsent, bytes, size);
    write_unsent(link);
    return true;
}

static void reconnect(void *context, const char *cause) {
    TcpLink *link = context;
    if (link->phase != TCP_UP)
        return;
    error_set(&link->trouble, ERROR_SYSTEM, "%s", cause);
    link->remedy = NULL;
    timer_set_in(&link->timer, 0);
}

static bool check(const char *address, const LinkProfile *profile, Error *error) {
    if (profile->carriage != CARRY_BYTES || profile->ble_only)
        return FAIL(error, ERROR_USAGE, "this driver works only over ble:ADDRESS");
    TcpTarget target;
    return tcp_target_parse(address, &target, error);
}

const LinkType tcp_link = {
    .scheme = "tcp",
    .check = check,
    .open = open_link,
    .close = close_link,
    .send = send_bytes,
    .reconnect = reconnect,
};
