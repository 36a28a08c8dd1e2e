/* What is known of the gateway's own clock, boot by boot: the readings of its wall clock, and the
 * map to UTC that follows them by the rules of model/clock/utc_map.h. */
#pragma once

#include "model/clock/utc_map.h"
#include "store/store.h"

/* Adds readings, and has the map follow them. If that changes the past, moves what was dated by it,
 * and marks its events as stale. Returns the boot's row. Within a transaction. */
int64_t boot_add_readings(Store *store, const char *boot_id, const WallReading *readings,
                          size_t count);
/* Moves some stale events, the newest first: a season's would hold up recording for minutes.
 * Returns whether more are left. Within a transaction. */
bool boots_retime_events(Store *store);

/* How the map goes on from its last reading. */
typedef struct {
    Knot line;
    bool trusted;            /* only synchronised readings are believed */
    MonoTime settling_until; /* before this, a small miss moves it too */
} UtcForecast;

/* False for a boot that has no knots. */
bool boot_forecast(Store *store, int64_t boot, UtcForecast *forecast);

/* What was known of the map around one moment. */
typedef struct {
    CrystalRate crystal;
    double error_ns; /* NAN if nothing vouched for the wall clock */
} UtcQuality;

UtcQuality boot_quality(Store *store, int64_t boot, MonoTime time);
