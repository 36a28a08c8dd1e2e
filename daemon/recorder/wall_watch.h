/* Picks the readings of the wall clock that are worth storing: one now and then, to measure the
 * gateway's crystal by, and any that the map to UTC must follow at once. */
#pragma once

#include "base/buffer.h"
#include "store/boots.h"

/* Zeroed is ready. */
typedef struct {
    Buffer readings; /* not yet saved */
    bool urgent;     /* they should not wait for a commit that comes anyway */
    bool started, has_forecast;
    WallReading noted, newest;
    UtcForecast forecast;
} WallWatch;

void wall_watch_see(WallWatch *watch, const WallReading *now);
/* Within a transaction; may be repeated until one is committed. Returns the boot's row. */
int64_t wall_watch_save(WallWatch *watch, Store *store, const char *boot_id);
void wall_watch_committed(WallWatch *watch);
/* For a new database, which needs a reading before anything else. */
void wall_watch_start_afresh(WallWatch *watch);
void wall_watch_free(WallWatch *watch);
