/* A RuuviTag with FH Suedwestfalen's acceleration-logging firmware, over the Nordic UART.
 * Requests are padded with zeros to 11 bytes. A reply repeats their first three, then a status.
 *
 *   21 21 09          read the clock     u64 ms, little endian
 *   4A 4A 03          read the settings  rate (C9: 400), bits, g, filter, filter, mode, divider, 0
 *   4A 4A 02 ...      write them         (erases the log)
 *   4A 4A 08 00/01/02 stop, log, stream  (erases the log)
 *   4A 4A 09          is it logging?     status 0 yes, 20 no
 *   4A 4A 11 01       download           pieces, then the settings and a big-endian CRC-16
 *   FA FA 0E          count boots        FB 0E, status, u32
 *
 * A locked tag answers every even operation with FE in its place. It also sends, unasked:
 *
 *   05 ...            a heartbeat, as the stock firmware does
 *   11 ...            streaming: u64 ms and 2 samples; else a piece of blocks of u64 ms and 32
 *
 * A value of n bits is packed from the most significant bit as its low n - 8, then its high 8. */
#include <stdlib.h>

#include "base/memory.h"
#include "input/driver/ruuvi_fhswf/tag.h"

enum { SAMPLES = 0x11 };

static const SettingSpec mode_setting = {"mode", SETTING_CHOICE, "stream",
                                         "Send samples at once, or log them in the tag's flash",
                                         .choices = "stream, log"};
static const SettingSpec rate_setting = {"rate_hz", SETTING_CHOICE, "50", "Samples a second",
                                         .choices = "1, 10, 25, 50, 100, 200, 400"};
static const SettingSpec bits_setting = {"bits", SETTING_CHOICE, "10", "Resolution",
                                         .choices = "8, 10, 12"};
static const SettingSpec range_setting = {"range_g", SETTING_CHOICE, "4",
                                          "The largest acceleration", .choices = "2, 4, 8, 16"};
static const SettingSpec divider_setting = {
    "divider", SETTING_INTEGER, "1", "Log one sample in so many", .least = 1, .most = 254};
static const SettingSpec download_setting = {"download_s", SETTING_INTEGER,
                                             "120",        "Seconds between downloads of the log",
                                             .least = 5,   .most = 7 * 86400};

static void samples_received(FhswfTag *tag, const uint8_t *bytes, size_t size, MonoTime now) {
    FhswfSession *session = &tag->session;
    if (session->asked == ASK_DOWNLOAD) {
        /* One that never ends is left to time out. */
        if (flash_log_add(&tag->log, bytes, size))
            session->deadline = mono_after(now, FHSWF_REPLY_NS);
        else
            tag->host->reject(tag->host, "log_too_long");
    } else if (bursts_fit(size) && session->activity != DOING_LOG) {
        bursts_take(&tag->bursts, bytes, size, now);
        if (session->activity == DOING_NOT_LOGGING || session->activity == DOING_STREAM)
            fhswf_await_stream(tag, DOING_STREAM, now);
    } else {
        tag->host->reject(tag->host, "unexpected_samples");
    }
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    FhswfTag *tag = driver;
    (void)endpoint;
    if (size > 1 && bytes[0] == SAMPLES)
        samples_received(tag, bytes + 1, size - 1, now);
    else if (size > 0 && bytes[0] == RUUVI_FORMAT_5)
        beacon_receive(&tag->beacon, bytes, size, true, now);
    else
        fhswf_reply(tag, bytes, size, now);
}

static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    FhswfTag *tag = driver;
    (void)facts;
    tag->session = (FhswfSession){.up = true, .next_clock_read = now};
    fhswf_advance(tag, now);
}

static void disconnected(void *driver, MonoTime now) {
    FhswfTag *tag = driver;
    if (tag->session.asked == ASK_DOWNLOAD)
        fhswf_download_failed(tag, "download_interrupted", now);
    bursts_stop(&tag->bursts);
    tag_clock_flush(&tag->clock);
    tag->session = (FhswfSession){0};
}

static void timer(void *driver, MonoTime now) {
    fhswf_advance(driver, now);
}

static void committed(void *driver, const void *checkpoint, size_t size, MonoTime now) {
    FhswfTag *tag = driver;
    flash_log_committed(&tag->log, checkpoint, size);
    fhswf_advance(tag, now);
}

static bool logs(const Settings *settings) {
    return text_equal(settings_text(settings, &mode_setting), "log");
}

static void *create(const Settings *settings, DriverHost *host) {
    FhswfTag *tag = allocate(1, sizeof *tag);
    tag->host = tag->clock.host = host;
    tag->bursts.clock = tag->log.clock = &tag->clock;
    tag->wanted = logs(settings) ? DOING_LOG : DOING_STREAM;
    tag->wanted_config =
        (FhswfConfig){.rate_hz = (unsigned)settings_integer(settings, &rate_setting),
                      .bits = (unsigned)settings_integer(settings, &bits_setting),
                      .range_g = (unsigned)settings_integer(settings, &range_setting),
                      .divider = (unsigned)settings_integer(settings, &divider_setting),
                      .continuous = true};
    tag->download_every_ns = settings_integer(settings, &download_setting) * NS_PER_S;
    /* While it records, the acceleration in its heartbeats is replayed from an old FIFO. */
    tag->beacon = (Beacon){.host = host, .clock = TRACK_COUNT, .first_stream = TRACK_COUNT};
    return tag;
}

/* The tag is left recording, and keeps what it can until the gateway is back. */
static void destroy(void *driver) {
    FhswfTag *tag = driver;
    bursts_stop(&tag->bursts);
    bursts_drop_early(&tag->bursts);
    tag_clock_flush(&tag->clock);
    flash_log_clear(&tag->log);
    free(tag);
}

static bool check(const Settings *settings, Error *error) {
    if (!logs(settings) && settings_integer(settings, &divider_setting) > 1)
        return FAIL(error, ERROR_USAGE, "divider thins only the log, so it needs mode = log");
    return true;
}

/* Its adverts are those of the stock firmware. */
static int recognise(const Sighting *sighting) {
    return ruuvi_format_seen(sighting) == RUUVI_FORMAT_5 && !ruuvi_runs_framelock(sighting);
}

const Driver ruuvi_fhswf_driver = {
    .name = "ruuvi-fhswf",
    .summary = "A RuuviTag with the FH-SWF acceleration-logging firmware",
    .profile = {.carriage = CARRY_BYTES, .ble_only = true},
    .settings =
        (const SettingSpec *const[]){&mode_setting, &rate_setting, &bits_setting, &range_setting,
                                     &divider_setting, &download_setting, NULL},
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .committed = committed,
    .check = check,
    .recognise = recognise,
};
