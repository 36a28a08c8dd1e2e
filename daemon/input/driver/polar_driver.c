/* The Polar H10's ECG and acceleration, through Polar's measurement service. All is little endian.
 *
 *   request  operation (2 start, 3 stop), type (0 ECG, 2 acceleration), settings
 *   reply    F0, operation, type, status, more follows, settings
 *   notice   01, the types that the sensor has stopped by itself
 *   setting  id (0 rate, 1 bits, 2 range, 4 channels, 5 factor), count, values
 *   frame    type, u64 ns of its last sample, frame type, samples
 *
 * ECG samples are i24 uV. Acceleration is x, y, z as i8, i16 or i24 mg in frame types 0, 1 and 2.
 * Types 80 and 81 hold one i16 sample, then groups of: width in bits, sample count, and signed
 * differences packed from the least significant bit. The factor scales those to g (80) or mg (81).
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "input/driver/heart_rate/strap.h"
#include "input/driver/polar/signals.h"

#define POLAR_UUID(digit) "fb005c8" digit "-02e7-f387-1cad-8acd2d8df0c8"

enum { CONTROL, DATA, HEART_RATE, BATTERY };
enum { STOPPED_BY_ITSELF = 1, START = 2, STOP = 3, REPLY = 0xF0, REPLY_HEAD = 5 };
enum { SET_RATE, SET_BITS, SET_RANGE, SET_RANGE_MILLI, SET_CHANNELS, SET_FACTOR };
enum { STATUS_OK = 0, STATUS_ALREADY = 6, STATUS_BAD_MTU = 10, STATUS_CHARGING = 13 };

static const int64_t REPLY_NS = 10 * NS_PER_S, RETRY_NS = 10 * NS_PER_S;
static const int64_t SILENCE_NS = 45 * NS_PER_S; /* a first frame is said to take up to 30 s */

static const GattEndpoint endpoints[] = {
    [CONTROL] = {POLAR_UUID("0"), POLAR_UUID("1"), .subscribe = true},
    [DATA] = {POLAR_UUID("0"), POLAR_UUID("2"), .subscribe = true},
    [HEART_RATE] = {HEART_RATE_SERVICE, HEART_RATE_MEASUREMENT, .subscribe = true,
                    .optional = true},
    [BATTERY] = BATTERY_ENDPOINT,
};

static const SettingSpec ecg_setting = {"ecg", SETTING_FLAG, "yes",
                                        .help = "Record the ECG; else the strap's own beats"};
static const SettingSpec accel_setting = {"accel", SETTING_FLAG, "yes",
                                          .help = "Record acceleration"};
static const SettingSpec rate_setting = {"rate_hz", SETTING_CHOICE, "200",
                                         "Acceleration samples a second",
                                         .choices = "25, 50, 100, 200"};
static const SettingSpec range_setting = {"range_g", SETTING_CHOICE, "8",
                                          "The largest acceleration", .choices = "2, 4, 8"};

typedef enum { UNWANTED, IDLE, STARTING, STOPPING, RUNNING } PolarPhase;

typedef struct {
    PolarPhase phase;
    MonoTime due; /* when it is started, or has taken too long to answer or to send a frame */
    bool refused, restarted;
} PolarStream;

/* Frames come by another way than replies, and may overtake the one that says how to read them. */
typedef struct {
    uint8_t bytes[512];
    size_t size;
    MonoTime arrival;
} EarlyFrame;

typedef struct {
    DriverHost *host;
    bool connected;
    PolarStream streams[SIGNAL_COUNT];
    PolarSignals signals;
    Strap strap;
    PolarFrame frame;
    EarlyFrame early[64];
    size_t early_count;
} Polar;

static const uint8_t types[SIGNAL_COUNT] = {[SIGNAL_ECG] = POLAR_ECG, [SIGNAL_ACCEL] = POLAR_ACCEL};

static bool is_in(const Polar *polar, unsigned type, PolarPhase phase) {
    return (type == POLAR_ECG || type == POLAR_ACCEL) &&
           polar->streams[polar_signal(type)].phase == phase;
}

static void enter(PolarStream *stream, PolarPhase phase, MonoTime now, int64_t wait_ns) {
    stream->phase = phase;
    stream->due = mono_after(now, wait_ns);
}

static void send_start(Polar *polar, size_t signal) {
    uint8_t hz = (uint8_t)polar->signals.accel_hz, g = (uint8_t)polar->signals.range_g;
    const uint8_t ecg[] = {START, POLAR_ECG, SET_RATE, 1, POLAR_ECG_HZ, 0, SET_BITS, 1, 14, 0};
    const uint8_t accel[] = {START, POLAR_ACCEL, SET_RATE, 1,         hz, 0, SET_BITS,
                             1,     16,          0,        SET_RANGE, 1,  g, 0};
    if (signal == SIGNAL_ECG)
        polar->host->send(polar->host, CONTROL, ecg, sizeof ecg);
    else
        polar->host->send(polar->host, CONTROL, accel, sizeof accel);
}

static void send_stop(Polar *polar, uint8_t type) {
    polar->host->send(polar->host, CONTROL, (const uint8_t[]){STOP, type}, 2);
}

static bool awaits_reply(const Polar *polar) {
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        if (polar->streams[i].phase == STARTING || polar->streams[i].phase == STOPPING)
            return true;
    return false;
}

/* The control point takes one request at a time. */
static void advance(Polar *polar, MonoTime now) {
    MonoTime wake = mono_after(now, SILENCE_NS);
    for (size_t i = 0; polar->connected && i < SIGNAL_COUNT; i++) {
        PolarStream *stream = &polar->streams[i];
        if (stream->phase == UNWANTED || (stream->phase == IDLE && awaits_reply(polar)))
            continue;
        if (stream->due.ns <= now.ns && stream->phase != IDLE) {
            polar->connected = false;
            polar->host->reconnect(polar->host, stream->phase == RUNNING
                                                    ? "the sensor stopped sending samples"
                                                    : "the sensor did not answer a request");
        } else if (stream->due.ns <= now.ns) {
            send_start(polar, i);
            enter(stream, STARTING, now, REPLY_NS);
        }
        if (stream->due.ns < wake.ns)
            wake = stream->due;
    }
    if (polar->connected)
        polar->host->wake_at(polar->host, wake);
}

static void timer(void *driver, MonoTime now) {
    Polar *polar = driver;
    if (polar->strap.let_go)
        strap_listen_again(&polar->strap);
    advance(polar, now);
}

/* A sensor that is left streaming stays awake until its battery is flat. */
static void stop_streams(Polar *polar) {
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        if (polar->connected && polar->streams[i].phase > IDLE)
            send_stop(polar, types[i]);
    polar->connected = false;
}

static double factor_in(const uint8_t *settings, size_t size) {
    static const size_t value_sizes[] = {2, 2, 2, 8, 1, 4};
    for (size_t at = 0; at + 6 <= size && settings[at] <= SET_FACTOR;
         at += 2 + settings[at + 1] * value_sizes[settings[at]]) {
        uint32_t bits = (uint32_t)field_le(settings + at + 2, 4);
        float factor;
        memcpy(&factor, &bits, sizeof factor);
        if (settings[at] == SET_FACTOR && factor > 1e-9F && factor < 1e9F)
            return factor;
    }
    return 1;
}

static void explain_refusal(Polar *polar, unsigned type, unsigned status) {
    char cause[80];
    snprintf(cause, sizeof cause, "the sensor refused to start its %s, with status %u",
             type == POLAR_ECG ? "ECG" : "acceleration", status);
    const char *remedy = "Check that it is a Polar H10, and that no app is using it.";
    if (status == STATUS_BAD_MTU)
        remedy = "It needs packets of 232 bytes. Raise ExchangeMTU in /etc/bluetooth/main.conf.";
    else if (status == STATUS_CHARGING)
        remedy = "Take it off its charger.";
    polar->host->trouble(polar->host, cause, remedy);
}

static void start_answered(Polar *polar, const uint8_t *reply, size_t size, MonoTime now) {
    uint8_t type = reply[2], status = reply[3];
    PolarStream *stream = &polar->streams[polar_signal(type)];
    if (status == STATUS_ALREADY && !stream->restarted) {
        /* Left running, with settings that cannot be read. */
        send_stop(polar, type);
        stream->restarted = true;
        enter(stream, STOPPING, now, REPLY_NS);
        return;
    }
    stream->restarted = false;
    stream->refused = status != STATUS_OK;
    if (stream->refused) {
        explain_refusal(polar, type, status);
        enter(stream, IDLE, now, RETRY_NS);
        return;
    }
    if (type == POLAR_ACCEL)
        polar->signals.factor =
            size > REPLY_HEAD ? factor_in(reply + REPLY_HEAD, size - REPLY_HEAD) : 1;
    if (!polar->streams[SIGNAL_ECG].refused && !polar->streams[SIGNAL_ACCEL].refused)
        polar->host->trouble(polar->host, NULL, NULL);
    enter(stream, RUNNING, now, SILENCE_NS);
}

static void frame_received(Polar *polar, const uint8_t *bytes, size_t size, MonoTime now) {
    const char *fault = polar_frame_parse(bytes, size, &polar->frame);
    if (!fault && is_in(polar, polar->frame.type, STARTING) &&
        polar->early_count < COUNT_OF(polar->early) && size <= sizeof polar->early->bytes) {
        EarlyFrame *early = &polar->early[polar->early_count++];
        *early = (EarlyFrame){.size = size, .arrival = now};
        memcpy(early->bytes, bytes, size);
        return;
    }
    if (fault || !is_in(polar, polar->frame.type, RUNNING)) {
        polar->host->reject(polar->host, fault ? fault : "unexpected_frame");
        return;
    }
    polar->streams[polar_signal(polar->frame.type)].due = mono_after(now, SILENCE_NS);
    polar_signals_feed(&polar->signals, &polar->frame, now);
    /* Dry electrodes find no heart, but the wearer's movement is still worth recording. */
    if (polar_signals_moved(&polar->signals, &polar->frame))
        strap_note_use(&polar->strap);
}

static void release_early_frames(Polar *polar) {
    for (size_t i = 0; i < polar->early_count; i++)
        frame_received(polar, polar->early[i].bytes, polar->early[i].size, polar->early[i].arrival);
    polar->early_count = 0;
}

static void control_received(Polar *polar, const uint8_t *bytes, size_t size, MonoTime now) {
    bool is_reply = size >= 4 && bytes[0] == REPLY;
    if (is_reply && bytes[1] == START && is_in(polar, bytes[2], STARTING)) {
        start_answered(polar, bytes, size, now);
        release_early_frames(polar);
    } else if (is_reply && bytes[1] == STOP && is_in(polar, bytes[2], STOPPING)) {
        enter(&polar->streams[polar_signal(bytes[2])], IDLE, now, 0);
    } else if (size > 0 && bytes[0] == STOPPED_BY_ITSELF) {
        for (size_t i = 1; i < size; i++)
            if (is_in(polar, bytes[i], RUNNING))
                enter(&polar->streams[polar_signal(bytes[i])], IDLE, now, NS_PER_S);
    } else if (!polar->strap.let_go) { /* else it answers the stops */
        polar->host->reject(polar->host, "unexpected_reply");
    }
    advance(polar, now);
}

static void heart_rate_received(Polar *polar, const uint8_t *bytes, size_t size, MonoTime now) {
    /* With an ECG the gateway finds the beats itself, on the sensor's clock. */
    if (polar->streams[SIGNAL_ECG].phase == UNWANTED)
        strap_measurement(&polar->strap, bytes, size, now);
    if (strap_is_off(&polar->strap, bytes, size, now)) {
        stop_streams(polar);
        strap_let_sleep(&polar->strap, now);
    }
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    Polar *polar = driver;
    if (endpoint == CONTROL)
        control_received(polar, bytes, size, now);
    else if (endpoint == DATA)
        frame_received(polar, bytes, size, now);
    else if (endpoint == BATTERY)
        strap_battery(&polar->strap, bytes, size);
    else if (endpoint == HEART_RATE)
        heart_rate_received(polar, bytes, size, now);
}

static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    Polar *polar = driver;
    (void)facts;
    polar->connected = true;
    polar->early_count = 0;
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        if (polar->streams[i].phase != UNWANTED)
            polar->streams[i] = (PolarStream){.phase = IDLE, .due = now};
    advance(polar, now);
}

static void disconnected(void *driver, MonoTime now) {
    Polar *polar = driver;
    (void)now;
    polar->connected = false;
    polar_signals_end(&polar->signals);
    strap_disconnected(&polar->strap);
}

static void *create(const Settings *settings, DriverHost *host) {
    Polar *polar = allocate(1, sizeof *polar);
    polar->host = host;
    polar->streams[SIGNAL_ECG].phase = settings_flag(settings, &ecg_setting) ? IDLE : UNWANTED;
    polar->streams[SIGNAL_ACCEL].phase = settings_flag(settings, &accel_setting) ? IDLE : UNWANTED;
    polar->signals = (PolarSignals){.host = host,
                                    .accel_hz = (unsigned)settings_integer(settings, &rate_setting),
                                    .range_g = (unsigned)settings_integer(settings, &range_setting),
                                    .factor = 1};
    polar->strap = strap_new(settings, host, 1, SIGNAL_COUNT);
    return polar;
}

static void destroy(void *driver) {
    Polar *polar = driver;
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        packet_spacer_flush(&polar->signals.spacers[i]);
    stop_streams(polar);
    free(polar);
}

static int recognise(const Sighting *sighting) {
    return text_starts_with(sighting->name, "Polar H10") ? 3 : 0;
}

const Driver polar_driver = {
    .name = "polar",
    .summary = "The Polar H10's ECG and acceleration",
    .profile = {.carriage = CARRY_GATT,
                .no_passkey = true,
                .endpoints = endpoints,
                .endpoint_count = COUNT_OF(endpoints)},
    .settings = (const SettingSpec *const[]){&ecg_setting, &accel_setting, &rate_setting,
                                             &range_setting, &strap_sleep_setting, NULL},
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .recognise = recognise,
};
