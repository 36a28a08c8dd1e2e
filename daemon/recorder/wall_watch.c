#include "recorder/wall_watch.h"

#include <stdlib.h>

#define READING_EVERY_NS (60 * NS_PER_S)
#define SETTLING_READING_EVERY_NS (10 * NS_PER_S)
/* A slew misses again at once, and each miss rewrites the times of events. */
#define MISS_EVERY_NS (2 * NS_PER_S)

/* A gateway that has nothing else to write commits once an hour. */
enum { MOST_WAITING = 60 };

static void note(WallWatch *watch, const WallReading *reading, bool urgent) {
    buffer_add(&watch->readings, reading, sizeof *reading);
    watch->noted = *reading;
    watch->urgent |= urgent || watch->readings.size >= MOST_WAITING * sizeof *reading;
}

static bool is_settling(const WallWatch *watch, const WallReading *now) {
    return watch->has_forecast && now->mono.ns < watch->forecast.settling_until.ns;
}

static bool has_jumped(const WallReading *before, const WallReading *now) {
    Knot line = utc_knot(before, 1);
    return before->synced != now->synced || llabs(utc_miss_ns(&line, now)) > UTC_LARGE_MISS_NS;
}

static bool misses_map(const WallWatch *watch, const WallReading *now) {
    return watch->has_forecast && !watch->urgent && (now->synced || !watch->forecast.trusted) &&
           llabs(utc_miss_ns(&watch->forecast.line, now)) >
               (is_settling(watch, now) ? UTC_LEAST_MISS_NS : UTC_LARGE_MISS_NS);
}

void wall_watch_see(WallWatch *watch, const WallReading *now) {
    int64_t since = now->mono.ns - watch->noted.mono.ns;
    if (!watch->started || has_jumped(&watch->newest, now)) {
        /* The last reading before a change says for how long the old state held. */
        if (watch->started && watch->newest.mono.ns > watch->noted.mono.ns)
            note(watch, &watch->newest, true);
        note(watch, now, true);
    } else if (since >= MISS_EVERY_NS && misses_map(watch, now)) {
        note(watch, now, true);
    } else if (since >= (is_settling(watch, now) ? SETTLING_READING_EVERY_NS : READING_EVERY_NS)) {
        note(watch, now, false);
    }
    watch->started = true;
    watch->newest = *now;
}

int64_t wall_watch_save(WallWatch *watch, Store *store, const char *boot_id) {
    int64_t boot = boot_add_readings(store, boot_id, (const void *)watch->readings.data,
                                     watch->readings.size / sizeof(WallReading));
    watch->has_forecast = boot_forecast(store, boot, &watch->forecast);
    return boot;
}

void wall_watch_committed(WallWatch *watch) {
    buffer_free(&watch->readings);
    watch->urgent = false;
}

void wall_watch_start_afresh(WallWatch *watch) {
    note(watch, &watch->newest, true);
}

void wall_watch_free(WallWatch *watch) {
    buffer_free(&watch->readings);
}
