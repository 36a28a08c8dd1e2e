/* What is known of the gateway's own clock, boot by boot. */
#pragma once

#include "model/clock/utc_map.h"
#include "store/store.h"

/* 0 if nothing was recorded in that boot. */
int64_t boot_find(Store *store, const char *boot_id);
/* Adds readings. If they show a step, moves that boot's recordings and marks its events as stale.
 * Returns the boot's row. Within a transaction. */
int64_t boot_add_readings(Store *store, const char *boot_id, const WallReading *readings,
                          size_t count);
/* Moves some stale events, the newest first: a season's would hold up recording for minutes.
 * Returns whether more are left. Within a transaction. */
bool boots_retime_events(Store *store);
/* From monotonic to UTC nanoseconds. The caller frees them. */
Knot *boot_knots(Store *store, int64_t boot, size_t *count);
