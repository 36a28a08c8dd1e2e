#include "store/boots.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "store/clock_ties.h"
#include "store/events.h"
#include "store/recordings.h"
#include "store/sql.h"
#include "store/timeline.h"
#include "store/track_dates.h"
#include "store/wearer_spans.h"

enum { EVENTS_RETIMED_AT_ONCE = 2000 };

/* No knot, or no change. */
#define NEVER INT64_MAX
#define WHOLE_BOOT INT64_MIN

static WallReading reading_of(Statement *row) {
    return (WallReading){
        .mono = {row_integer(row, 0)}, .utc = {row_integer(row, 1)}, .synced = row_integer(row, 2)};
}

static Knot knot_of(Statement *row) {
    return (Knot){
        .count = row_integer(row, 0), .ns = row_integer(row, 1), .ns_per_count = row_real(row, 2)};
}

bool boot_forecast(Store *store, int64_t boot, UtcForecast *forecast) {
    Statement *row = store_first(store,
                                 "SELECT mono_ns, utc_ns, rate, trusted, settling_until_ns FROM "
                                 "utc_knots JOIN boots ON id = boot WHERE boot = ? "
                                 "ORDER BY mono_ns DESC LIMIT 1",
                                 sql_integer(boot));
    if (row)
        *forecast = (UtcForecast){knot_of(row), row_integer(row, 3), {row_integer(row, 4)}};
    row_done(row);
    return row != NULL;
}

UtcQuality boot_quality(Store *store, int64_t boot, MonoTime time) {
    UtcQuality quality = {{1, false}, NAN};
    Statement *row = store_first(
        store,
        "SELECT mono_ns, rate, error_ns FROM wall_readings WHERE boot = ?1 AND mono_ns = coalesce("
        "(SELECT max(mono_ns) FROM wall_readings WHERE boot = ?1 AND mono_ns <= ?2 AND synced), "
        "(SELECT min(mono_ns) FROM wall_readings WHERE boot = ?1 AND mono_ns > ?2 AND synced))",
        sql_integer(boot), sql_integer(time.ns));
    if (!row)
        return quality;
    if (!row_is_null(row, 1))
        quality.crystal = (CrystalRate){row_real(row, 1), true};
    if (!row_is_null(row, 2))
        quality.error_ns = utc_error_after(
            row_integer(row, 2), subtract_bounded(time.ns, row_integer(row, 0)), quality.crystal);
    row_done(row);
    return quality;
}

static void add_knot(Store *store, int64_t boot, Knot knot) {
    store_run(store, "INSERT OR REPLACE INTO utc_knots VALUES (?, ?, ?, ?)", sql_integer(boot),
              sql_integer(knot.count), sql_integer(knot.ns), sql_real(knot.ns_per_count));
}

static void drop_knots_after(Store *store, int64_t boot, int64_t mono_ns) {
    store_run(store, "DELETE FROM utc_knots WHERE boot = ? AND mono_ns > ?", sql_integer(boot),
              sql_integer(mono_ns));
}

/* The newest knot before `before` from which a straight line may run to the reading. */
static int64_t find_hinge(Store *store, int64_t boot, int64_t before, const WallReading *reading,
                          CrystalRate crystal) {
    Statement *row = store_query(store,
                                 "SELECT mono_ns, utc_ns, rate FROM utc_knots WHERE boot = ? AND "
                                 "mono_ns < ? ORDER BY mono_ns DESC",
                                 sql_integer(boot), sql_integer(before));
    while (store_next(store, row)) {
        Knot knot = knot_of(row);
        if (utc_can_bridge(&knot, reading, crystal)) {
            row_done(row);
            return knot.count;
        }
    }
    return NEVER;
}

/* Replaces the last knot with one at the reading. Returns the gateway time from which that changes
 * the map. */
static int64_t revise(Store *store, int64_t boot, const Knot *last, const WallReading *reading,
                      CrystalRate crystal) {
    int64_t hinge =
        reading->synced ? find_hinge(store, boot, last->count, reading, crystal) : NEVER;
    drop_knots_after(store, boot, hinge == NEVER ? last->count - 1 : hinge);
    if (hinge == NEVER)
        store_run(store, "UPDATE utc_knots SET utc_ns = utc_ns + ? WHERE boot = ?",
                  sql_integer(utc_miss_ns(last, reading)), sql_integer(boot));
    add_knot(store, boot, utc_knot(reading, crystal.rate));
    return hinge == NEVER ? WHOLE_BOOT : hinge;
}

static void start_settling(Store *store, int64_t boot, const WallReading *reading) {
    store_run(store, "UPDATE boots SET settling_until_ns = ?, trusted = ? WHERE id = ?",
              sql_integer(reading->mono.ns + UTC_SETTLING_NS), sql_integer(reading->synced),
              sql_integer(boot));
}

static Knot on_line(const Knot *line, const WallReading *reading) {
    Knot knot = utc_knot(reading, line->ns_per_count);
    knot.ns -= utc_miss_ns(line, reading);
    return knot;
}

/* How far back readings have changed the map. */
typedef struct {
    int64_t from_ns;
    bool revised; /* by more than a turn of a few ppm from now on */
} MapChange;

/* `believed` are newest first, and the newest is the one to follow. */
static MapChange follow(Store *store, int64_t boot, const WallReading *believed, size_t count,
                        CrystalRate crystal) {
    const WallReading *reading = believed, *before = believed + 1;
    UtcForecast was;
    if (!boot_forecast(store, boot, &was) || was.trusted != reading->synced || count < 2) {
        drop_knots_after(store, boot, WHOLE_BOOT);
        add_knot(store, boot, utc_knot(reading, crystal.rate));
        start_settling(store, boot, reading);
        return (MapChange){WHOLE_BOOT, true};
    }
    Knot last = was.line;
    int64_t miss = llabs(utc_miss_ns(&last, reading));
    bool settling = reading->mono.ns < was.settling_until.ns;
    if (miss > UTC_LARGE_MISS_NS || reading->mono.ns - before->mono.ns > UTC_SETTLING_NS) {
        /* The map is kept as far as the reading before, if drift since then explains the miss. */
        if (!settling) {
            add_knot(store, boot, on_line(&was.line, before));
            add_knot(store, boot, last = on_line(&was.line, reading));
        }
        start_settling(store, boot, reading);
        settling = true;
    }
    if (settling && miss > UTC_LEAST_MISS_NS)
        return (MapChange){revise(store, boot, &last, reading, crystal), true};
    Knot turned;
    if (settling || !utc_steer(&last, reading, crystal, &turned))
        return (MapChange){NEVER, false};
    add_knot(store, boot, turned);
    return (MapChange){turned.count, false};
}

static size_t load_believed(Store *store, int64_t boot, const WallReading *newest,
                            WallReading believed[UTC_MOST_READINGS]) {
    Statement *row = store_query(store,
                                 "SELECT mono_ns, utc_us, synced FROM wall_readings WHERE boot = ? "
                                 "AND mono_ns < ? AND synced = ? ORDER BY mono_ns DESC LIMIT ?",
                                 sql_integer(boot), sql_integer(newest->mono.ns),
                                 sql_integer(newest->synced), sql_integer(UTC_MOST_READINGS - 1));
    size_t count = 0;
    believed[count++] = *newest;
    while (store_next(store, row))
        believed[count++] = reading_of(row);
    return count;
}

static MapChange add_reading(Store *store, int64_t boot, const WallReading *reading) {
    MapChange change = {NEVER, false};
    CrystalRate crystal = {1, false};
    int64_t error_ns = -1;
    if (reading->synced ||
        !store_integer(store, "SELECT trusted FROM boots WHERE id = ?", sql_integer(boot))) {
        WallReading believed[UTC_MOST_READINGS];
        size_t count = load_believed(store, boot, reading, believed);
        crystal = utc_crystal_rate(believed, count);
        change = follow(store, boot, believed, count, crystal);
        UtcForecast forecast;
        if (boot_forecast(store, boot, &forecast))
            error_ns = utc_error_ns(&forecast.line, believed, count);
    }
    store_run(store, "INSERT OR REPLACE INTO wall_readings VALUES (?, ?, ?, ?, ?, ?)",
              sql_integer(boot), sql_integer(reading->mono.ns), sql_integer(reading->utc.us),
              sql_integer(reading->synced), crystal.measured ? sql_real(crystal.rate) : sql_null(),
              error_ns < 0 ? sql_null() : sql_integer(error_ns));
    return change;
}

bool boots_retime_events(Store *store) {
    Statement *row = store_first(
        store, "SELECT id, sound_event, stale_event FROM boots WHERE stale_event > sound_event");
    if (!row)
        return false;
    int64_t boot = row_integer(row, 0), sound = row_integer(row, 1), stale = row_integer(row, 2);
    row_done(row);
    int64_t rest = store_integer(
        store, "SELECT id FROM events WHERE id <= ? ORDER BY id DESC LIMIT 1 OFFSET ?",
        sql_integer(stale), sql_integer(EVENTS_RETIMED_AT_ONCE));
    events_retime_boot(store, boot, rest > sound ? rest : sound, stale);
    store_run(store, "UPDATE boots SET stale_event = ? WHERE id = ?", sql_id(rest),
              sql_integer(boot));
    return store_integer(store, "SELECT 1 FROM boots WHERE stale_event > sound_event");
}

/* Events that are stale already stay so. */
static void mark_stale(Store *store, int64_t boot, int64_t from_ns) {
    int64_t first = 0;
    if (from_ns != WHOLE_BOOT) {
        first = store_integer(
            store, "SELECT min(+id) FROM events INDEXED BY events_by_time WHERE t_us >= ?",
            sql_integer(boot_utc(store, boot, (MonoTime){from_ns}).us));
        if (!first)
            return;
    }
    store_run(store,
              "UPDATE boots SET stale_event = (SELECT max(id) FROM events), sound_event = "
              "max(after_event, iif(stale_event > sound_event, min(sound_event, ?1), ?1)) "
              "WHERE id = ?2",
              sql_integer(first - 1), sql_integer(boot));
}

int64_t boot_add_readings(Store *store, const char *boot_id, const WallReading *readings,
                          size_t count) {
    store_run(store,
              "INSERT OR IGNORE INTO boots (boot_id, after_run, after_event) VALUES (?, "
              "coalesce((SELECT max(id) FROM runs), 0), coalesce((SELECT max(id) FROM events), 0))",
              sql_text(boot_id));
    int64_t boot = boot_find(store, boot_id);
    MapChange all = {NEVER, false};
    for (size_t i = 0; i < count; i++) {
        MapChange change = add_reading(store, boot, &readings[i]);
        all.from_ns = change.from_ns < all.from_ns ? change.from_ns : all.from_ns;
        all.revised |= change.revised;
    }
    if (all.from_ns != NEVER)
        mark_stale(store, boot, all.from_ns);
    if (all.revised) {
        recordings_retime(store, boot, boot_id);
        spans_retime_boot(store, boot, boot_id);
        tracks_undate_boot(store, boot,
                           all.from_ns == WHOLE_BOOT
                               ? UTC_EARLIEST
                               : boot_utc(store, boot, (MonoTime){all.from_ns}));
    }
    clock_ties_follow_boot(store, boot);
    return boot;
}
