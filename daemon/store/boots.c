#include "store/boots.h"

#include <stdlib.h>

#include "base/memory.h"
#include "store/events.h"
#include "store/recordings.h"
#include "store/sql.h"
#include "store/timeline.h"

enum { EVENTS_RETIMED_AT_ONCE = 2000 };

int64_t boot_find(Store *store, const char *boot_id) {
    return store_integer(store, "SELECT id FROM boots WHERE boot_id = ?", sql_text(boot_id));
}

Knot *boot_knots(Store *store, int64_t boot, size_t *count) {
    WallReading *readings = NULL;
    size_t loaded = 0, capacity = 0;
    Statement *row = store_query(
        store, "SELECT mono_ns, utc_us, synced FROM wall_readings WHERE boot = ? ORDER BY mono_ns",
        sql_integer(boot));
    while (store_next(store, row)) {
        readings = grow(readings, &capacity, loaded + 1, sizeof *readings);
        readings[loaded++] =
            (WallReading){{row_integer(row, 0)}, {row_integer(row, 1)}, row_integer(row, 2)};
    }
    Knot *knots = allocate(loaded, sizeof *knots);
    *count = loaded > 0 ? utc_map_build(readings, loaded, knots) : 0;
    free(readings);
    return knots;
}

bool boots_retime_events(Store *store) {
    Statement *row = store_first(
        store, "SELECT id, after_event, stale_event FROM boots WHERE stale_event > after_event");
    if (!row)
        return false;
    int64_t boot = row_integer(row, 0), after = row_integer(row, 1), stale = row_integer(row, 2);
    row_done(row);
    int64_t rest = store_integer(
        store, "SELECT id FROM events WHERE id <= ? ORDER BY id DESC LIMIT 1 OFFSET ?",
        sql_integer(stale), sql_integer(EVENTS_RETIMED_AT_ONCE));
    events_retime_boot(store, boot, rest > after ? rest : after, stale);
    store_run(store, "UPDATE boots SET stale_event = ? WHERE id = ?", sql_id(rest),
              sql_integer(boot));
    return store_integer(store, "SELECT 1 FROM boots WHERE stale_event > after_event");
}

static void follow_step(Store *store, int64_t boot, const char *boot_id) {
    store_run(store, "UPDATE boots SET stale_event = (SELECT max(id) FROM events) WHERE id = ?",
              sql_integer(boot));
    recordings_retime(store, boot, boot_id);
}

int64_t boot_add_readings(Store *store, const char *boot_id, const WallReading *readings,
                          size_t count) {
    store_run(store,
              "INSERT OR IGNORE INTO boots (boot_id, after_run, after_event) VALUES (?, "
              "coalesce((SELECT max(id) FROM runs), 0), coalesce((SELECT max(id) FROM events), 0))",
              sql_text(boot_id));
    int64_t boot = boot_find(store, boot_id);
    MonoTime newest = readings[count - 1].mono;
    UtcTime start_before = boot_utc(store, boot, (MonoTime){0}),
            newest_before = boot_utc(store, boot, newest);
    for (size_t i = 0; i < count; i++) {
        store_run(store, "INSERT OR REPLACE INTO wall_readings VALUES (?, ?, ?, ?)",
                  sql_integer(boot), sql_integer(readings[i].mono.ns),
                  sql_integer(readings[i].utc.us), sql_integer(readings[i].synced));
        if (readings[i].synced)
            store_run(store, "UPDATE boots SET trusted = 1 WHERE id = ?", sql_integer(boot));
    }
    /* Two readings of an unchanged clock differ by a microsecond or so, which is not worth a
     * rewrite. */
    const int64_t jitter_us = 20;
    if (llabs(boot_utc(store, boot, (MonoTime){0}).us - start_before.us) > jitter_us ||
        llabs(boot_utc(store, boot, newest).us - newest_before.us) > jitter_us)
        follow_step(store, boot, boot_id);
    return boot;
}
