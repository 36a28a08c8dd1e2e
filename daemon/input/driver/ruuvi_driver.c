/* A RuuviTag with Ruuvi's own firmware. All is big endian. Adverts, after the company 0499:
 *
 *   05  i16 0.005 C, u16 0.0025 %, u16 Pa - 50000, 3 x i16 mg, 11 bits mV - 1600,
 *       5 bits (dBm + 40) / 2, u8 movements, u16 sequence, address. 8000 or all ones: not available
 *   C5  the same without acceleration
 *   03  u8 0.5 %, sign and whole C, u8 hundredths, u16 Pa - 50000, 3 x i16 mg, u16 mV
 *
 * While connected it sends their first 18 bytes over the Nordic UART, and its log on request:
 *
 *   request  3A 3A 11, u32 seconds now, u32 seconds of the oldest record wanted
 *   record   3A, 30 (0.01 C) or 31 (0.01 %) or 32 (Pa), 10, u32 seconds, i32 value
 *   end      3A 3A 10 and eight FF; E0 or F0 for 10 if it ran out of time, else an error */
#include <stdlib.h>

#include "base/backoff.h"
#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "input/driver/common/specs.h"
#include "input/driver/ruuvi/beacon.h"
#include "input/driver/ruuvi/history.h"

enum { LIVE_CLOCK, HISTORY_CLOCK, HISTORY_STREAM = BEACON_STREAMS };
enum { MESSAGE_SIZE = 11, ALL_SENSORS = 0x3A, FIRST_SENSOR = 0x30 };
enum { RECORD = 0x10, READ = 0x11, OUT_OF_TIME = 0xE0, OUT_OF_TIME_FORMERLY = 0xF0 };
/* A checkpoint is this letter, the fingerprint of the newest measurement, and the history. */
enum { CHECKPOINT_KIND = 'R', CHECKPOINT_HEAD = 9 };

static const int64_t CONNECTING_NS = 90 * NS_PER_S, REPLY_NS = 30 * NS_PER_S;
static const int64_t FIRST_RETRY_NS = 60 * NS_PER_S, LONGEST_RETRY_NS = 6 * 3600 * NS_PER_S;
/* A read a day keeps the mark well inside the ten days that the tag remembers. */
static const int64_t REFRESH_NS = 24 * 3600 * NS_PER_S;

static const SettingSpec history_setting = {
    "history", SETTING_FLAG, "yes", .help = "Connect to the tag and fill gaps from its log"};

typedef enum { LISTENING, CONNECTING, READING } RuuviPhase;

typedef struct {
    DriverHost *host;
    Beacon beacon;
    bool reads_history;
    History history;
    RuuviPhase phase;
    MonoTime next_read, asked;
    Backoff retry;
} Ruuvi;

static void checkpoint(const Ruuvi *ruuvi) {
    uint8_t bytes[CHECKPOINT_HEAD + HISTORY_SAVED_SIZE] = {CHECKPOINT_KIND};
    field_put_le(bytes + 1, 8, ruuvi->beacon.recent[0]);
    size_t size = CHECKPOINT_HEAD + history_save(&ruuvi->history, bytes + CHECKPOINT_HEAD);
    feed_checkpoint(ruuvi->host->feed, bytes, size);
}

static void committed(void *driver, const void *saved, size_t size, MonoTime now) {
    Ruuvi *ruuvi = driver;
    const uint8_t *bytes = saved;
    (void)now;
    if (ruuvi->beacon.started || size < CHECKPOINT_HEAD || bytes[0] != CHECKPOINT_KIND)
        return;
    ruuvi->beacon.recent[0] = field_le(bytes + 1, 8);
    history_restore(&ruuvi->history, bytes + CHECKPOINT_HEAD, size - CHECKPOINT_HEAD);
}

static void end_read(Ruuvi *ruuvi, const char *outcome, MonoTime next) {
    history_clear(&ruuvi->history);
    ruuvi->phase = LISTENING;
    ruuvi->next_read = next;
    ruuvi->host->want_connection(ruuvi->host, false);
    ruuvi->host->report(ruuvi->host, "history", json_string(outcome));
}

/* The tag keeps its log, so a read that fails is simply made again. */
static void give_up(Ruuvi *ruuvi, const char *outcome, MonoTime now) {
    end_read(ruuvi, outcome,
             mono_after(now, backoff_next(&ruuvi->retry, FIRST_RETRY_NS, LONGEST_RETRY_NS)));
}

static void ask(Ruuvi *ruuvi, MonoTime now) {
    uint8_t request[MESSAGE_SIZE] = {ALL_SENSORS, ALL_SENSORS, READ};
    int64_t from = history_wanted_from(&ruuvi->history);
    field_put_be(request + 3, 4, (uint64_t)history_seconds(now));
    field_put_be(request + 7, 4, (uint64_t)(from > 0 ? from : 0));
    ruuvi->host->send(ruuvi->host, ENDPOINT_PIPE, request, sizeof request);
    ruuvi->host->wake_at(ruuvi->host, mono_after(now, REPLY_NS));
    ruuvi->asked = now;
    ruuvi->phase = READING;
}

/* The tag dates its records by the gateway's time in the request. They are older than the live
 * rows, so they get a run of their own. */
static void feed_news(const Ruuvi *ruuvi) {
    Feed *feed = ruuvi->host->feed;
    const History *history = &ruuvi->history;
    int64_t asked_s = history_seconds(ruuvi->asked);
    StreamSpec spec = ruuvi_environment_spec(HISTORY_CLOCK);
    feed_arrival_clock(feed, HISTORY_CLOCK, ruuvi->asked);
    feed_stream(feed, HISTORY_STREAM, &spec);
    Ticks *stamps = allocate(history->count, sizeof *stamps);
    double *values = allocate(history->count, sizeof history->rows->climate);
    for (size_t i = 0; i < 3 * history->count; i++) {
        stamps[i / 3] = arrival_ticks(
            mono_after(ruuvi->asked, (history->rows[i / 3].time - asked_s) * NS_PER_S));
        values[i] = history->rows[i / 3].climate[i % 3];
    }
    feed_samples(feed, HISTORY_STREAM, stamps, values, history->count, 3);
    free(stamps);
    free(values);
}

static void finish_read(Ruuvi *ruuvi, MonoTime now) {
    if (!feed_has_room(ruuvi->host->feed)) {
        give_up(ruuvi, "postponed", now);
        return;
    }
    history_keep_news(&ruuvi->history);
    if (ruuvi->history.count > 0)
        feed_news(ruuvi);
    checkpoint(ruuvi);
    ruuvi->retry = (Backoff){0};
    end_read(ruuvi, "read", mono_after(now, REFRESH_NS));
}

static void log_received(Ruuvi *ruuvi, const uint8_t *bytes, MonoTime now) {
    DriverHost *host = ruuvi->host;
    unsigned channel = (unsigned)bytes[1] - FIRST_SENSOR;
    int64_t time = (int64_t)field_be(bytes + 3, 4);
    host->wake_at(host, mono_after(now, REPLY_NS));
    if (bytes[2] == OUT_OF_TIME || bytes[2] == OUT_OF_TIME_FORMERLY)
        ask(ruuvi, now);
    else if (bytes[2] != RECORD)
        give_up(ruuvi, "refused", now);
    else if (time == UINT32_MAX)
        finish_read(ruuvi, now);
    else if (channel >= 3 || time > history_seconds(now) + 2)
        host->reject(host, "bad_record");
    else if (!history_add(&ruuvi->history, time, channel, (uint32_t)field_be(bytes + 7, 4)))
        host->reject(host, "log_too_long");
}

/* Reads begin here, because a tag that was just heard is in range. */
static void measurement_heard(Ruuvi *ruuvi, unsigned format, MonoTime now) {
    if (history_heard(&ruuvi->history, now))
        ruuvi->next_read = now;
    checkpoint(ruuvi);
    if (ruuvi->reads_history && format != RUUVI_FORMAT_3 && ruuvi->phase == LISTENING &&
        now.ns >= ruuvi->next_read.ns) {
        ruuvi->phase = CONNECTING;
        ruuvi->host->want_connection(ruuvi->host, true);
        ruuvi->host->wake_at(ruuvi->host, mono_after(now, CONNECTING_NS));
    }
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    Ruuvi *ruuvi = driver;
    bool piped = endpoint != ENDPOINT_ADVERT;
    if (piped && size == MESSAGE_SIZE && bytes[0] == ALL_SENSORS) {
        if (ruuvi->phase == READING)
            log_received(ruuvi, bytes, now);
        else
            ruuvi->host->reject(ruuvi->host, "unexpected_reply");
    } else if (beacon_receive(&ruuvi->beacon, bytes, size, piped, now)) {
        measurement_heard(ruuvi, bytes[0], now);
    }
}

static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    Ruuvi *ruuvi = driver;
    (void)facts;
    if (ruuvi->phase == CONNECTING)
        ask(ruuvi, now);
}

static void disconnected(void *driver, MonoTime now) {
    Ruuvi *ruuvi = driver;
    if (ruuvi->phase == READING)
        give_up(ruuvi, "interrupted", now);
}

static void timer(void *driver, MonoTime now) {
    Ruuvi *ruuvi = driver;
    if (ruuvi->phase != LISTENING)
        give_up(ruuvi, ruuvi->phase == CONNECTING ? "cannot connect" : "no answer", now);
}

static void *create(const Settings *settings, DriverHost *host) {
    Ruuvi *ruuvi = allocate(1, sizeof *ruuvi);
    ruuvi->host = host;
    ruuvi->beacon = (Beacon){.host = host, .clock = LIVE_CLOCK, .feeds_accel = true};
    ruuvi->reads_history = settings_flag(settings, &history_setting);
    return ruuvi;
}

static void destroy(void *driver) {
    Ruuvi *ruuvi = driver;
    history_clear(&ruuvi->history);
    free(ruuvi);
}

/* Other firmware sends format 5 too. */
static int recognise(const Sighting *sighting) {
    unsigned format = ruuvi_format_seen(sighting);
    if (format != RUUVI_FORMAT_5)
        return format ? 3 : 0;
    return ruuvi_runs_framelock(sighting) ? 1 : 2;
}

const Driver ruuvi_driver = {
    .name = "ruuvi",
    .summary = "A RuuviTag with Ruuvi's own firmware",
    .profile = {.carriage = CARRY_ADVERTS, .company = RUUVI_COMPANY},
    .settings = (const SettingSpec *const[]){&history_setting, NULL},
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .committed = committed,
    .recognise = recognise,
};
