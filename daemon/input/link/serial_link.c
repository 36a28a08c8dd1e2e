#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/backoff.h"
#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "base/timer.h"
#include "input/link/link.h"
#include "input/link/serial_port.h"

enum { DEFAULT_BAUD = 115200, BITS_PER_BYTE = 10, READ_BYTES = 4096 };

#define FIRST_WAIT_NS (NS_PER_S / 4)
#define LONGEST_WAIT_NS (2 * NS_PER_S)
#define STEADY_AFTER_NS (5 * NS_PER_S)

const SettingSpec baud_setting = {.key = "baud",
                                  .type = SETTING_INTEGER,
                                  .least = 50,
                                  .most = 12000000,
                                  .help = "the port's speed"};

/* Waking for every few bytes costs more than all that is done with them. So where many busy ports
 * allow it, they are read together in rounds. The answer to a probe is still read at once, since
 * the clock fit rests on when it came. */
enum { LEAST_CROWD = 8, MOST_IDLE_ROUNDS = 8, MOST_ROUND_BYTES = READ_BYTES / 2 };
#define SHORTEST_ROUND_NS (6 * NS_PER_MS)
#define LONGEST_ROUND_NS (18 * NS_PER_MS)
#define ANSWER_WITHIN_NS (10 * NS_PER_MS)

typedef struct SerialLink SerialLink;

typedef struct {
    SerialLink *links; /* those that may be read late */
    size_t count;
    Timer timer;
    bool going;
    Random random;
} Rounds;

struct SerialLink {
    LinkRequest request;
    unsigned baud;
    SerialPort port;
    sd_event_source *watch; /* NULL while closed */
    Buffer unsent;          /* the rest of a write that was cut short */
    Timer timer;
    Backoff backoff;
    MonoTime opened_at, sent_at;
    char restart_cause[256];
    SerialLink *next; /* in the rounds' list */
    int rounds_left;  /* 0 while it is watched instead */
};

static void close_port(SerialLink *link) {
    link->watch = sd_event_source_disable_unref(link->watch);
    serial_port_close(&link->port);
    link->unsent.size = 0;
    link->rounds_left = 0;
}

static void wait_to_retry(SerialLink *link, const char *cause, const char *remedy) {
    timer_set_in(&link->timer, backoff_next(&link->backoff, FIRST_WAIT_NS, LONGEST_WAIT_NS));
    link->request.listener->state(link->request.listener, LINK_WAITING, cause, remedy);
}

/* Closes at once: while we hold a dead port, the kernel gives the replugged board another name. */
static void drop(SerialLink *link, const char *cause, const char *remedy) {
    if (mono_now().ns - link->opened_at.ns > STEADY_AFTER_NS)
        link->backoff = (Backoff){0};
    close_port(link);
    link->request.listener->disconnected(link->request.listener);
    wait_to_retry(link, cause, remedy);
}

static void write_unsent(SerialLink *link) {
    ssize_t written = write(link->port.file, link->unsent.data, link->unsent.size);
    if (written > 0)
        buffer_drop_front(&link->unsent, (size_t)written);
    sd_event_source_set_io_events(link->watch,
                                  link->unsent.size > 0 ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

/* Returns how many bytes it read. */
static ssize_t serve(SerialLink *link, uint32_t events) {
    uint8_t bytes[READ_BYTES];
    ssize_t got = read(link->port.file, bytes, sizeof bytes);
    bool broken =
        got == 0 ||
        (got < 0 && ((errno != EAGAIN && errno != EINTR) || events & (EPOLLHUP | EPOLLERR)));
    if (got > 0)
        link->request.listener->received(link->request.listener, ENDPOINT_PIPE, bytes, (size_t)got,
                                         mono_now());
    if (broken) {
        char cause[384];
        snprintf(cause, sizeof cause, "%s was unplugged", link->request.address);
        drop(link, cause,
             "Plug it in again. If it was not touched, check the cable and the power, and that "
             "brltty is not installed.");
    } else if (events & EPOLLOUT) {
        write_unsent(link);
    }
    return got;
}

static bool may_wait(const SerialLink *link, ssize_t got) {
    const Rounds *rounds = link->request.shared;
    return link->request.profile->may_be_read_late && rounds->count >= LEAST_CROWD &&
           got <= MOST_ROUND_BYTES && mono_now().ns - link->sent_at.ns > ANSWER_WITHIN_NS;
}

static void plan_round(Rounds *rounds) {
    timer_set_in(&rounds->timer,
                 (int64_t)random_between(&rounds->random, SHORTEST_ROUND_NS, LONGEST_ROUND_NS));
}

static int on_ready(sd_event_source *source, int file, uint32_t events, void *context) {
    (void)file;
    SerialLink *link = context;
    Rounds *rounds = link->request.shared;
    ssize_t got = serve(link, events);
    if (!link->watch || !may_wait(link, got))
        return 0;
    sd_event_source_set_enabled(source, SD_EVENT_OFF);
    link->rounds_left = MOST_IDLE_ROUNDS;
    if (!rounds->going)
        plan_round(rounds);
    rounds->going = true;
    return 0;
}

/* A port that has gone quiet, or that fills too fast, is watched again. */
static void on_round(Timer *timer) {
    Rounds *rounds = CONTAINER_OF(timer, Rounds, timer);
    rounds->going = false;
    for (SerialLink *link = rounds->links; link; link = link->next) {
        if (link->rounds_left == 0)
            continue;
        ssize_t got = serve(link, link->unsent.size > 0 ? EPOLLOUT : 0);
        if (!link->watch)
            continue;
        link->rounds_left = got > 0 ? MOST_IDLE_ROUNDS : link->rounds_left - 1;
        if (!may_wait(link, got) || link->rounds_left < 0)
            link->rounds_left = 0;
        if (link->rounds_left == 0)
            sd_event_source_set_enabled(link->watch, SD_EVENT_ON);
        rounds->going |= link->rounds_left > 0;
    }
    if (rounds->going)
        plan_round(rounds);
}

static void *start(sd_event *loop) {
    Rounds *rounds = allocate(1, sizeof *rounds);
    timer_init(&rounds->timer, loop, on_round);
    return rounds;
}

static void stop(void *shared) {
    Rounds *rounds = shared;
    timer_close(&rounds->timer);
    free(rounds);
}

static void try_to_open(SerialLink *link) {
    LinkListener *listener = link->request.listener;
    SerialTrouble trouble;
    if (!serial_port_open(link->request.address, link->baud, &link->port, &trouble)) {
        wait_to_retry(link, trouble.cause, trouble.remedy);
        return;
    }
    if (sd_event_add_io(link->request.loop, &link->watch, link->port.file, EPOLLIN, on_ready,
                        link) < 0) {
        serial_port_close(&link->port);
        wait_to_retry(link, "the port cannot be watched for input", NULL);
        return;
    }
    link->opened_at = mono_now();
    listener->connected(listener,
                        &(LinkFacts){.ns_per_byte = link->port.has_wire
                                                        ? BITS_PER_BYTE * NS_PER_S / link->baud
                                                        : 0});
    listener->state(listener, LINK_UP, NULL, NULL);
}

static void on_timer(Timer *timer) {
    SerialLink *link = CONTAINER_OF(timer, SerialLink, timer);
    if (link->watch)
        drop(link, link->restart_cause, NULL);
    else
        try_to_open(link);
}

static void *open_link(const LinkRequest *request) {
    SerialLink *link = allocate(1, sizeof *link);
    link->request = *request;
    link->baud = (unsigned)settings_integer(request->settings, &baud_setting);
    if (link->baud == 0)
        link->baud = request->profile->baud ? request->profile->baud : DEFAULT_BAUD;
    if (request->profile->may_be_read_late) {
        Rounds *rounds = request->shared;
        link->next = rounds->links;
        rounds->links = link;
        rounds->count++;
    }
    timer_init(&link->timer, request->loop, on_timer);
    timer_set_in(&link->timer, 0);
    return link;
}

static void close_link(void *context) {
    SerialLink *link = context;
    if (link->watch)
        close_port(link);
    if (link->request.profile->may_be_read_late) {
        Rounds *rounds = link->request.shared;
        SerialLink **place = &rounds->links;
        while (*place != link)
            place = &(*place)->next;
        *place = link->next;
        rounds->count--;
    }
    timer_close(&link->timer);
    buffer_free(&link->unsent);
    free(link);
}

static bool send_bytes(void *context, int endpoint, const uint8_t *bytes, size_t size) {
    (void)endpoint;
    SerialLink *link = context;
    if (!link->watch || link->unsent.size > 0)
        return false;
    link->sent_at = mono_now();
    if (link->rounds_left > 0)
        sd_event_source_set_enabled(link->watch, SD_EVENT_ON);
    link->rounds_left = 0;
    buffer_add(&link->unsent, bytes, size);
    write_unsent(link);
    return true;
}

static void reconnect(void *context, const char *cause) {
    SerialLink *link = context;
    if (!link->watch)
        return;
    text_copy(link->restart_cause, sizeof link->restart_cause, cause);
    timer_set_in(&link->timer, 0);
}

static bool check(const char *address, const LinkProfile *profile, Error *error) {
    if (profile->carriage != CARRY_BYTES || profile->ble_only)
        return FAIL(error, ERROR_USAGE, "this driver works only over ble:ADDRESS");
    if (text_has_comment(address))
        return FAIL(error, ERROR_USAGE, "write only the port's path");
    return address[0] == '/' ||
           FAIL(error, ERROR_USAGE, "write the port's whole path, as in serial:/dev/ttyUSB0");
}

const LinkType serial_link = {
    .scheme = "serial",
    .settings = (const SettingSpec *[]){&baud_setting, NULL},
    .check = check,
    .start = start,
    .stop = stop,
    .open = open_link,
    .close = close_link,
    .send = send_bytes,
    .reconnect = reconnect,
};
