#include "input/driver/ruuvi/beacon.h"

#include <math.h>
#include <string.h>

#include "input/driver/common/fingerprint.h"
#include "input/driver/common/specs.h"

enum { ENVIRONMENT, ACCEL, MOVEMENTS };
enum { RECEPTION_WINDOW = 200, SEQUENCE_SLACK = 8, MOST_PER_SECOND = 10 };

/* With no sequence number, the same bytes after this long are taken for a new measurement. */
static const int64_t REPEATS_NS = 10 * NS_PER_S;

static bool is_repeat(const Beacon *beacon, uint64_t print, unsigned sequence, MonoTime now) {
    if (sequence == RUUVI_NO_SEQUENCE)
        return print == beacon->recent[0] && now.ns - beacon->heard.ns < REPEATS_NS;
    for (size_t i = 0; i < BEACON_REMEMBERED; i++)
        if (print == beacon->recent[i])
            return true;
    return false;
}

/* How far the sequence has advanced, or 0 if the tag must have restarted. */
static unsigned steps_to(const Beacon *beacon, unsigned sequence, MonoTime now) {
    int64_t seconds = (now.ns - beacon->heard.ns) / NS_PER_S + 1;
    unsigned steps = (sequence + RUUVI_NO_SEQUENCE - beacon->sequence) % RUUVI_NO_SEQUENCE;
    /* A fall is more often a restart than a wrap, so it has to fit the usual slow pace. */
    int64_t most = seconds * (sequence < beacon->sequence ? 1 : MOST_PER_SECOND) + SEQUENCE_SLACK;
    return steps <= most ? steps : 0;
}

static void count_missed(Beacon *beacon, unsigned sequence, MonoTime now) {
    DriverHost *host = beacon->host;
    unsigned steps = steps_to(beacon, sequence, now);
    if (steps != 1 && beacon->described[ENVIRONMENT])
        feed_loss(host->feed, beacon->first_stream + ENVIRONMENT, steps > 0 ? steps - 1 : 0,
                  steps > 0 ? LOSS_LINK : LOSS_DEVICE);
    if (steps == 0)
        return;
    double kept = pow(1 - 1.0 / RECEPTION_WINDOW, steps);
    beacon->received = beacon->received * kept + 1;
    beacon->expected = beacon->expected * kept + (1 - kept) * RECEPTION_WINDOW;
    host->report(host, "reception",
                 json_real(round(100 * beacon->received / beacon->expected) / 100));
}

static StreamSpec spec_of(const Beacon *beacon, unsigned stream) {
    if (stream == ENVIRONMENT)
        return ruuvi_environment_spec(beacon->clock);
    if (stream == ACCEL)
        return accel_spec(beacon->clock, 0, 0.001, 0);
    return (StreamSpec){.name = "movements",
                        .clock = beacon->clock,
                        .irregular = true,
                        .channel_count = 1,
                        .channels = {{"movements", "", 1}}};
}

/* A stream appears with its first value, so that a sensor the tag lacks leaves no empty one. */
static void feed_row(Beacon *beacon, unsigned stream, const double *values, size_t channels) {
    Feed *feed = beacon->host->feed;
    for (size_t i = 0; i < channels && !beacon->described[stream]; i++) {
        if (isnan(values[i]))
            continue;
        StreamSpec spec = spec_of(beacon, stream);
        feed_stream(feed, beacon->first_stream + stream, &spec);
        beacon->described[stream] = true;
    }
    Ticks stamp = arrival_ticks(beacon->heard);
    if (beacon->described[stream])
        feed_samples(feed, beacon->first_stream + stream, &stamp, values, 1, channels);
}

static void report(const Beacon *beacon, const char *key, double value) {
    beacon->host->report(beacon->host, key, isnan(value) ? json_null() : json_real(value));
}

static void feed_reading(Beacon *beacon, const RuuviReading *reading) {
    feed_row(beacon, ENVIRONMENT, reading->climate, 3);
    if (beacon->feeds_accel)
        feed_row(beacon, ACCEL, reading->accel_mg, 3);
    feed_row(beacon, MOVEMENTS, &reading->movements, 1);
    report(beacon, "battery_v", reading->battery_mv / 1000);
    report(beacon, "tx_power_dbm", reading->tx_power_dbm);
}

bool beacon_receive(Beacon *beacon, const uint8_t *bytes, size_t size, bool heartbeat,
                    MonoTime now) {
    RuuviReading reading;
    const char *fault = ruuvi_reading_parse(bytes, size, heartbeat, &reading);
    uint64_t print = fingerprint(bytes, size < RUUVI_HEARTBEAT_SIZE ? size : RUUVI_HEARTBEAT_SIZE);
    if (fault || is_repeat(beacon, print, reading.sequence, now)) {
        beacon->host->reject(beacon->host, fault ? fault : "repeat");
        return false;
    }
    if (!beacon->started)
        feed_arrival_clock(beacon->host->feed, beacon->clock, now);
    else if (reading.sequence != RUUVI_NO_SEQUENCE && beacon->sequence != RUUVI_NO_SEQUENCE)
        count_missed(beacon, reading.sequence, now);
    memmove(beacon->recent + 1, beacon->recent, sizeof beacon->recent - sizeof print);
    beacon->recent[0] = print;
    beacon->started = true;
    beacon->heard = now;
    beacon->sequence = reading.sequence;
    feed_reading(beacon, &reading);
    return true;
}
