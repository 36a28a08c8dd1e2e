#include "store/timeline.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "model/clock/utc_map.h"
#include "store/sql.h"

enum { PAGE_KNOTS = 32 };

/* Each takes an id, a count and a limit, and gives the knots from the last at or before the count.
 */
#define PAGE_OF(columns, table, id, count)                                                         \
    "SELECT " columns " FROM " table " WHERE " id " = ?1 AND " count                               \
    " >= coalesce((SELECT max(" count ") FROM " table " WHERE " id " = ?1 AND " count              \
    " <= ?2), ?2) ORDER BY " count " LIMIT ?3"
#define PAGE_OF_RUN PAGE_OF("ticks, ns, ns_per_tick, after_break", "knots", "run", "ticks")
#define PAGE_OF_BOOT PAGE_OF("mono_ns, utc_ns, rate, 0", "utc_knots", "boot", "mono_ns")

/* One link of the chain, with the knots that serve counts from `from` up to `to`. */
typedef struct {
    int64_t id;       /* of a run or a boot; 0 if the chain lacks this link */
    const char *page; /* NULL if all its knots are here */
    Knot *knots;
    size_t count, current;
    double from, to;
} Mapping;

struct Timeline {
    Store *store;
    Mapping own, parent, boot;
    double parent_hz;
    bool trusted;
    double unbroken_ns; /* in a tick, leaving breaks out; 0 if there are none */
};

static void load_page(Store *store, Mapping *mapping, double count) {
    if (!mapping->knots)
        mapping->knots = allocate(PAGE_KNOTS, sizeof(Knot));
    Statement *row = store_query(store, mapping->page, sql_integer(mapping->id),
                                 sql_integer(round_bounded(floor(count))), sql_integer(PAGE_KNOTS));
    size_t loaded = 0;
    while (store_next(store, row))
        mapping->knots[loaded++] = (Knot){.count = row_integer(row, 0),
                                          .ns = row_integer(row, 1),
                                          .ns_per_count = row_real(row, 2),
                                          .after_break = row_integer(row, 3)};
    if (loaded == 0)
        mapping->knots[loaded++] = (Knot){0};
    mapping->count = loaded;
    mapping->current = 0;
    mapping->from =
        (double)mapping->knots[0].count > count ? -INFINITY : (double)mapping->knots[0].count;
    mapping->to = loaded < PAGE_KNOTS ? INFINITY : (double)mapping->knots[loaded - 1].count;
}

static int64_t map(Store *store, Mapping *mapping, double count) {
    if (mapping->page && !(count >= mapping->from && count < mapping->to))
        load_page(store, mapping, count);
    const Knot *knots = mapping->knots;
    size_t at = mapping->current;
    while (at + 1 < mapping->count && (double)knots[at + 1].count <= count)
        at++;
    while (at > 0 && (double)knots[at].count > count)
        at--;
    mapping->current = at;

    double past = count - (double)knots[at].count, slope = knots[at].ns_per_count;
    const Knot *next = at + 1 < mapping->count && past >= 0 ? &knots[at + 1] : NULL;
    if (next && !next->after_break)
        slope = (double)subtract_bounded(next->ns, knots[at].ns) /
                (double)subtract_bounded(next->count, knots[at].count);
    int64_t ns = add_bounded(knots[at].ns, round_bounded(past * slope));
    return next && ns > next->ns ? next->ns : ns;
}

/* The map of a boot that has no knots stored. The caller frees it. */
static Knot *boot_knots_from_readings(Store *store, int64_t boot, size_t *count) {
    WallReading *readings = NULL;
    size_t loaded = 0, capacity = 0;
    Statement *row = store_query(
        store, "SELECT mono_ns, utc_us, synced FROM wall_readings WHERE boot = ? ORDER BY mono_ns",
        sql_integer(boot));
    while (store_next(store, row)) {
        readings = grow(readings, &capacity, loaded + 1, sizeof *readings);
        readings[loaded++] = (WallReading){.mono = {row_integer(row, 0)},
                                           .utc = {row_integer(row, 1)},
                                           .synced = row_integer(row, 2)};
    }
    Knot *knots = allocate(loaded, sizeof *knots);
    *count = loaded > 0 ? utc_map_of_steered_boot(readings, loaded, knots) : 0;
    free(readings);
    return knots;
}

static Mapping boot_mapping(Store *store, int64_t boot) {
    if (store_integer(store, "SELECT 1 FROM utc_knots WHERE boot = ? LIMIT 1", sql_integer(boot)))
        return (Mapping){.id = boot, .page = PAGE_OF_BOOT};
    Mapping mapping = {0};
    mapping.knots = boot_knots_from_readings(store, boot, &mapping.count);
    mapping.id = mapping.count > 0 ? boot : 0;
    return mapping;
}

Timeline *timeline_open(Store *store, int64_t run) {
    Timeline *timeline = allocate(1, sizeof *timeline);
    *timeline =
        (Timeline){.store = store, .own = {.id = run, .page = PAGE_OF_RUN}, .trusted = true};
    Statement *row = store_first(
        store,
        "SELECT own.parent, parent.tick_hz, boots.id, boots.trusted, "
        "iif(own.segments > 1 OR parent.segments > 1, own.ns_per_tick * coalesce(parent.ns_per_tick * parent.tick_hz / 1e9, 1), 0) FROM runs own "
        "LEFT JOIN runs parent ON parent.id = own.parent "
        "LEFT JOIN boots ON boots.id = iif(own.parent, parent.boot, own.boot) WHERE own.id = ?",
        sql_integer(run));
    if (!row)
        return timeline;
    timeline->parent = (Mapping){.id = row_integer(row, 0), .page = PAGE_OF_RUN};
    timeline->parent_hz = row_real(row, 1);
    timeline->unbroken_ns = row_real(row, 4);
    int64_t boot = row_integer(row, 2);
    timeline->trusted = !boot || row_integer(row, 3);
    row_done(row);
    if (boot)
        timeline->boot = boot_mapping(store, boot);
    return timeline;
}

void timeline_close(Timeline *timeline) {
    if (!timeline)
        return;
    free(timeline->own.knots);
    free(timeline->parent.knots);
    free(timeline->boot.knots);
    free(timeline);
}

static UtcTime nearest_microsecond(int64_t ns) {
    int64_t rest = ns % NS_PER_US;
    return (UtcTime){ns / NS_PER_US + (rest >= NS_PER_US / 2) - (rest < -NS_PER_US / 2)};
}

MonoTime timeline_mono(Timeline *timeline, double ticks) {
    int64_t ns = map(timeline->store, &timeline->own, ticks);
    if (timeline->parent.id)
        ns = map(timeline->store, &timeline->parent, (double)ns * timeline->parent_hz / 1e9);
    return (MonoTime){ns};
}

UtcTime timeline_utc_of_mono(Timeline *timeline, MonoTime time) {
    return nearest_microsecond(
        timeline->boot.id ? map(timeline->store, &timeline->boot, (double)time.ns) : time.ns);
}

UtcTime timeline_utc(Timeline *timeline, double ticks) {
    return timeline_utc_of_mono(timeline, timeline_mono(timeline, ticks));
}

int64_t timeline_boot(const Timeline *timeline) {
    return timeline->boot.id;
}

double timeline_ticks(Timeline *timeline, UtcTime time, double least, double most) {
    if (timeline_utc(timeline, least).us >= time.us)
        return least;
    if (timeline_utc(timeline, most).us < time.us)
        return most;
    for (int halvings = 0; halvings < 64; halvings++) {
        double middle = least + (most - least) / 2;
        *(timeline_utc(timeline, middle).us < time.us ? &least : &most) = middle;
    }
    return most;
}

double timeline_unbroken_ns_per_tick(const Timeline *timeline) {
    return timeline->unbroken_ns;
}

/* The count of the last knot before the first break that ends after `count`; or NAN. */
static double next_break(Store *store, int64_t run, double count) {
    Statement *row = store_first(
        store,
        "SELECT max(ticks) FROM knots WHERE run = ?1 AND ticks < (SELECT ticks FROM knots "
        "INDEXED BY knots_after_breaks WHERE run = ?1 AND after_break AND ticks > ?2 "
        "ORDER BY ticks LIMIT 1)",
        sql_integer(run), sql_integer(round_bounded(floor(count))));
    double found = row && !row_is_null(row, 0) ? row_real(row, 0) : NAN;
    row_done(row);
    return found;
}

bool timeline_next_break(Timeline *timeline, double ticks, UtcTime *time) {
    if (timeline->unbroken_ns == 0)
        return false;
    Store *store = timeline->store;
    double own = next_break(store, timeline->own.id, ticks), parents = NAN;
    if (timeline->parent.id)
        parents = next_break(store, timeline->parent.id,
                             (double)map(store, &timeline->own, ticks) * timeline->parent_hz / 1e9);
    *time = isnan(own) ? UTC_LATEST : timeline_utc(timeline, own);
    if (!isnan(parents)) {
        UtcTime other =
            timeline_utc_of_mono(timeline, (MonoTime){map(store, &timeline->parent, parents)});
        *time = other.us < time->us ? other : *time;
    }
    return time->us < UTC_LATEST.us;
}

bool timeline_is_trusted(const Timeline *timeline) {
    return timeline->trusted;
}

int64_t boot_find(Store *store, const char *boot_id) {
    return store_integer(store, "SELECT id FROM boots WHERE boot_id = ?", sql_text(boot_id));
}

UtcTime boot_utc(Store *store, int64_t boot, MonoTime time) {
    Mapping mapping = boot_mapping(store, boot);
    int64_t ns = mapping.id ? map(store, &mapping, (double)time.ns) : 0;
    free(mapping.knots);
    return nearest_microsecond(ns);
}
