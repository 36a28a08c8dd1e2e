#include "input/driver/heart_rate/strap.h"

#include <math.h>

#include "input/driver/common/fields.h"
#include "input/driver/common/specs.h"

enum { WIDE_RATE = 1, CONTACT = 2, SENSES_CONTACT = 4, HAS_ENERGY = 8, HAS_INTERVALS = 16 };
enum { MOST_INTERVALS = 255, MOST_BPM = 300 };
enum { LINK_JITTER_US = 150000, DOUBT_US = 10000000 };

static const double US_PER_COUNT = 1e6 / 1024;
/* The chain runs a little fast, so that arrivals keep pulling it back whatever the strap's skew. */
static const double CHAIN_LEAD = 1.001;

/* A Polar H10 sleeps after about a minute with no connection. */
static const int64_t STAY_AWAY_NS = 90 * NS_PER_S;
/* After a longer silence it may have been put on, and takes a while to find the heart. */
static const int64_t LONGEST_SILENCE_NS = 30 * NS_PER_S;

const SettingSpec strap_sleep_setting = {
    "sleep_after_s",
    SETTING_INTEGER,
    "60",
    "Seconds off the body before the strap is let sleep; 0 for never",
    .least = 0,
    .most = 86400};

Strap strap_new(const Settings *settings, DriverHost *host, unsigned clock, unsigned stream) {
    return (Strap){.host = host,
                   .clock = clock,
                   .stream = stream,
                   .sleep_after_ns = settings_integer(settings, &strap_sleep_setting) * NS_PER_S};
}

typedef struct {
    unsigned flags, bpm, energy_kj;
    size_t count;
    double intervals[MOST_INTERVALS]; /* in 1/1024 s */
} Measurement;

/* Returns why it cannot be read, or NULL. */
static const char *parse(const uint8_t *bytes, size_t size, Measurement *measurement) {
    unsigned flags = size > 0 ? bytes[0] : 0;
    size_t rate_size = flags & WIDE_RATE ? 2 : 1, energy_size = flags & HAS_ENERGY ? 2 : 0;
    size_t head = 1 + rate_size + energy_size;
    if (size < head)
        return "bad_length";
    size_t tail = flags & HAS_INTERVALS ? size - head : 0;
    if (tail % 2 != 0 || tail / 2 > MOST_INTERVALS)
        return "bad_length";
    measurement->flags = flags;
    measurement->bpm = (unsigned)field_le(bytes + 1, rate_size);
    measurement->energy_kj = (unsigned)field_le(bytes + 1 + rate_size, energy_size);
    measurement->count = 0;
    for (size_t at = head; at < head + tail; at += 2)
        if (field_le(bytes + at, 2) != 0) /* some straps pad with zeros */
            measurement->intervals[measurement->count++] = (double)field_le(bytes + at, 2);
    return NULL;
}

static void describe(Strap *strap, MonoTime now) {
    feed_arrival_clock(strap->host->feed, strap->clock, now);
    feed_stream(strap->host->feed, strap->stream,
                &(StreamSpec){.name = "beats",
                              .clock = strap->clock,
                              .irregular = true,
                              .channel_count = 1,
                              .channels = {{"interval_ms", "ms", US_PER_COUNT / 1000}}});
    strap->described = true;
    strap->beat.count = INT64_MIN / 2;
}

static void break_chain(Strap *strap, LossReason reason) {
    if (strap->chained)
        feed_loss(strap->host->feed, strap->stream, 0, reason);
    strap->chained = false;
    strap->doubted_until.count = 0;
}

/* A notification's first beat came after the notification before, or it would have been in that
 * one. A chain that puts it earlier has missed beats, unless the link stalled: then notifications
 * come bunched, and the first that follows them looks like that once. */
static void check_chain(Strap *strap, double first_us, Ticks now) {
    int64_t pause_us = now.count - strap->notified.count;
    double behind_us = (double)(strap->notified.count - strap->beat.count) - first_us;
    if (pause_us < LINK_JITTER_US || behind_us < LINK_JITTER_US)
        return;
    if (now.count < strap->doubted_until.count || behind_us > (double)(pause_us + US_PER_S))
        break_chain(strap, LOSS_DEVICE);
    else
        strap->doubted_until.count = now.count + DOUBT_US;
}

static void feed_beats(Strap *strap, const Measurement *measurement, Ticks now) {
    double length_us = 0;
    for (size_t i = 0; i < measurement->count; i++)
        length_us += measurement->intervals[i] * US_PER_COUNT;
    if (strap->chained)
        check_chain(strap, measurement->intervals[0] * US_PER_COUNT, now);
    if (!strap->chained && now.count - llround(length_us) > strap->beat.count)
        strap->beat.count = now.count - llround(length_us);
    strap->chained = true;

    /* No beat is later than the news of it. */
    double stretch = fmin(CHAIN_LEAD, (double)(now.count - strap->beat.count) / length_us);
    Ticks stamps[MOST_INTERVALS];
    for (size_t i = 0; i < measurement->count; i++) {
        strap->beat.count += (int64_t)(measurement->intervals[i] * US_PER_COUNT * stretch);
        stamps[i] = strap->beat;
    }
    feed_samples(strap->host->feed, strap->stream, stamps, measurement->intervals,
                 measurement->count, 1);
}

static void use(Strap *strap, const Measurement *measurement, Ticks now) {
    DriverHost *host = strap->host;
    bool senses = measurement->flags & SENSES_CONTACT, touches = measurement->flags & CONTACT;
    if (senses)
        host->report(host, "contact", json_boolean(touches));
    if (measurement->flags & HAS_ENERGY)
        host->report(host, "energy_kj", json_integer(measurement->energy_kj));
    if (senses && !touches) {
        host->reject(host, "no_contact");
        break_chain(strap, LOSS_DEVICE);
        return;
    }
    if (measurement->count > 0)
        feed_beats(strap, measurement, now);
    if (measurement->bpm == 0 || measurement->bpm > MOST_BPM)
        host->reject(host, "no_rate");
    else
        feed_event(host->feed, strap->clock, now, "hr", reported_rate(measurement->bpm, "device"));
}

void strap_measurement(Strap *strap, const uint8_t *bytes, size_t size, MonoTime now) {
    Measurement measurement;
    const char *fault = parse(bytes, size, &measurement);
    if (fault) {
        strap->host->reject(strap->host, fault);
        break_chain(strap, LOSS_BAD_DATA);
        return;
    }
    if (!strap->described)
        describe(strap, now);
    use(strap, &measurement, arrival_ticks(now));
    strap->notified = arrival_ticks(now);
}

void strap_battery(Strap *strap, const uint8_t *bytes, size_t size) {
    if (size >= 1 && bytes[0] <= 100)
        strap->host->report(strap->host, "battery_percent", json_integer(bytes[0]));
    else
        strap->host->reject(strap->host, "bad_battery_level");
}

void strap_disconnected(Strap *strap) {
    break_chain(strap, LOSS_LINK);
}

/* Recent H10 firmware does not report contact, so a rate of zero counts too. */
bool strap_is_off(Strap *strap, const uint8_t *bytes, size_t size, MonoTime now) {
    Measurement measurement;
    if (strap->sleep_after_ns == 0 || strap->let_go || parse(bytes, size, &measurement))
        return false;
    bool no_contact = (measurement.flags & (SENSES_CONTACT | CONTACT)) == SENSES_CONTACT;
    if (!no_contact && (measurement.bpm > 0 || measurement.count > 0)) {
        strap_note_use(strap);
        return false;
    }
    if (strap->unworn_since.ns == 0 || now.ns - strap->unworn_said_at.ns > LONGEST_SILENCE_NS)
        strap->unworn_since = now;
    strap->unworn_said_at = now;
    return now.ns - strap->unworn_since.ns >= strap->sleep_after_ns;
}

void strap_note_use(Strap *strap) {
    strap->unworn_since = (MonoTime){0};
}

void strap_let_sleep(Strap *strap, MonoTime now) {
    DriverHost *host = strap->host;
    strap->let_go = true;
    strap->unworn_since = (MonoTime){0};
    host->reconnect(host, "the strap is not worn, and is being let sleep");
    host->want_connection(host, false);
    host->wake_at(host, mono_after(now, STAY_AWAY_NS));
}

void strap_listen_again(Strap *strap) {
    strap->let_go = false;
    strap->host->want_connection(strap->host, true);
}
