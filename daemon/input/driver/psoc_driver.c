/* The PSoC and LIS3DH chest monitor, at 115200 baud behind an HC-05.
 *
 *   commands  one character at a time: 't' answers "HR/RR sensor", 'a' starts, 's' stops
 *   frame     0A, 32 samples of x, y, z as i16 little endian in 1/16 mg, 0B
 *
 * Values are left-justified, so their four lowest bits are zero. With no length, checksum or
 * escaping, that is what tells a frame from samples that look like its markers.
 *
 * The sensor's FIFO takes 0.64 s at 50 Hz, stands full until it is polled, and is restarted once it
 * has been sent. So a frame's samples begin when the frame before arrived, and a hole follows. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "input/driver/common/specs.h"
#include "input/driver/driver.h"

enum { ROWS = 32, VALUES = 3 * ROWS, FRAME_SIZE = 2 + 2 * VALUES, HEAD = 0x0A, TAIL = 0x0B };
enum { PERIOD_US = 20000, FILLING_US = ROWS * PERIOD_US, USUAL_CYCLE_US = 1030000 };

static const char GREETING[] = "HR/RR sensor";
static const int64_t STOPPING_NS = 1500 * NS_PER_MS, GREETING_NS = 2 * NS_PER_S;
static const int64_t SILENCE_NS = 6 * NS_PER_S;

typedef enum { OFFLINE, STOPPING, ASKING, STARTING, STREAMING } PsocPhase;

typedef struct {
    DriverHost *host;
    PsocPhase phase;
    uint8_t window[FRAME_SIZE]; /* the newest bytes that are not yet part of a frame */
    size_t filled;
    bool described;
    bool follows; /* whether the next frame comes straight after the one of `arrived` */
    bool skipping;
    Ticks arrived, began; /* the newest frame, and its first sample */
} Psoc;

static void command(Psoc *psoc, uint8_t letter, PsocPhase phase, MonoTime until) {
    psoc->host->send(psoc->host, ENDPOINT_PIPE, &letter, 1);
    psoc->host->wake_at(psoc->host, until);
    psoc->phase = phase;
    psoc->filled = 0;
    psoc->follows = psoc->skipping = false;
}

static bool is_frame(const uint8_t *bytes) {
    if (bytes[0] != HEAD || bytes[FRAME_SIZE - 1] != TAIL)
        return false;
    for (size_t i = 0; i < VALUES; i++)
        if (bytes[1 + 2 * i] & 0x0F)
            return false;
    return true;
}

static int64_t first_sample_us(const Psoc *psoc, Ticks now) {
    if (!psoc->follows)
        return now.count - USUAL_CYCLE_US + PERIOD_US;
    if (now.count - psoc->arrived.count >= FILLING_US)
        return psoc->arrived.count + PERIOD_US;
    /* Sooner than the FIFO can fill, so the frame before was held up on the way. */
    int64_t usual = psoc->began.count + USUAL_CYCLE_US, latest = now.count - FILLING_US + PERIOD_US;
    return usual < latest ? usual : latest;
}

static void feed_frame(Psoc *psoc, MonoTime now) {
    Feed *feed = psoc->host->feed;
    int64_t first = first_sample_us(psoc, arrival_ticks(now));
    if (!psoc->described) {
        StreamSpec spec = accel_spec(0, 1e6 / PERIOD_US, 0.001, 2);
        feed_arrival_clock(feed, 0, now);
        feed_stream(feed, 0, &spec);
        psoc->described = true;
    } else {
        int64_t hole_us = first - psoc->began.count - FILLING_US;
        if (hole_us < 0)
            first -= hole_us;
        else if (hole_us >= PERIOD_US)
            feed_loss(feed, 0, psoc->follows ? (size_t)((hole_us + PERIOD_US / 2) / PERIOD_US) : 0,
                      psoc->follows ? LOSS_DEVICE : LOSS_LINK);
    }
    Ticks stamps[ROWS];
    double values[VALUES];
    for (size_t i = 0; i < ROWS; i++)
        stamps[i].count = first + (int64_t)i * PERIOD_US;
    for (size_t i = 0; i < VALUES; i++)
        values[i] = (double)field_signed(field_le(psoc->window + 1 + 2 * i, 2), 16) / 16;
    feed_samples(feed, 0, stamps, values, ROWS, 3);
    psoc->began.count = first;
}

static void frame_received(Psoc *psoc, MonoTime now) {
    if (psoc->phase == STREAMING)
        feed_frame(psoc, now);
    else /* it has stood in the FIFO since the last stop */
        psoc->host->reject(psoc->host, "stale_frame");
    psoc->phase = STREAMING;
    psoc->arrived = arrival_ticks(now);
    psoc->follows = true;
    psoc->skipping = false;
    psoc->filled = 0;
    psoc->host->trouble(psoc->host, NULL, NULL);
    psoc->host->wake_at(psoc->host, mono_after(now, SILENCE_NS));
}

static bool was_greeted(const Psoc *psoc) {
    size_t size = strlen(GREETING);
    return psoc->filled >= size && memcmp(psoc->window + psoc->filled - size, GREETING, size) == 0;
}

static void take_byte(Psoc *psoc, uint8_t byte, MonoTime now) {
    if (psoc->filled == FRAME_SIZE)
        memmove(psoc->window, psoc->window + 1, --psoc->filled);
    psoc->window[psoc->filled++] = byte;
    if (psoc->phase == ASKING) {
        if (was_greeted(psoc))
            command(psoc, 'a', STARTING, mono_after(now, SILENCE_NS));
    } else if (psoc->filled == FRAME_SIZE && is_frame(psoc->window)) {
        frame_received(psoc, now);
    } else if (psoc->filled == FRAME_SIZE && !psoc->skipping) {
        psoc->host->reject(psoc->host, "bad_frame");
        psoc->skipping = true;
        psoc->follows = false;
    }
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    Psoc *psoc = driver;
    (void)endpoint;
    for (size_t i = 0; i < size && psoc->phase >= ASKING; i++)
        take_byte(psoc, bytes[i], now);
}

/* It may have been left streaming, and must not be asked who it is until it has stopped. */
static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    (void)facts;
    command(driver, 's', STOPPING, mono_after(now, STOPPING_NS));
}

static void disconnected(void *driver, MonoTime now) {
    Psoc *psoc = driver;
    (void)now;
    psoc->phase = OFFLINE;
}

static void timer(void *driver, MonoTime now) {
    Psoc *psoc = driver;
    if (psoc->phase == STOPPING) {
        command(psoc, 't', ASKING, mono_after(now, GREETING_NS));
    } else if (psoc->phase != OFFLINE) {
        psoc->host->trouble(psoc->host,
                            psoc->phase == ASKING ? "the monitor does not answer \"HR/RR sensor\""
                                                  : "the monitor sends no frames",
                            "Check its power and wiring, and that its HC-05 runs at 115200 baud.");
        command(psoc, 's', STOPPING, mono_after(now, STOPPING_NS));
    }
}

static void *create(const Settings *settings, DriverHost *host) {
    (void)settings;
    Psoc *psoc = allocate(1, sizeof *psoc);
    psoc->host = host;
    return psoc;
}

static void destroy(void *driver) {
    Psoc *psoc = driver;
    if (psoc->phase >= STARTING)
        psoc->host->send(psoc->host, ENDPOINT_PIPE, (const uint8_t *)"s", 1);
    free(psoc);
}

static int recognise(const Sighting *sighting) {
    return sighting->classic && text_starts_with(sighting->name, "HC-05");
}

const Driver psoc_driver = {
    .name = "psoc",
    .summary = "The PSoC and LIS3DH chest monitor",
    .profile = {.carriage = CARRY_BYTES, .baud = 115200},
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .recognise = recognise,
};
