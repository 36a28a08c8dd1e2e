/* A moment that is kept as a reading of a device's clock, so that it moves with that device's
 * samples when the clock is refitted or the gateway's date is corrected. */
#pragma once

#include "store/timeline.h"

typedef struct {
    int64_t run; /* 0 for a moment that stays at `utc` */
    double ticks;
    int64_t after_us; /* for a moment outside the run, or within one of its breaks */
    UtcTime utc;      /* as it was when it was kept */
} ClockPoint;

/* On the run of the device whose samples come nearest, within `reach_us`. With NULL for the device:
 * of the only device that has any so near, or else of one that was recorded live. */
ClockPoint clock_point_near(Store *store, const char *device, UtcTime time, int64_t reach_us);
/* On the same run as `near`. */
ClockPoint clock_point_beside(Store *store, const ClockPoint *near, UtcTime time);
UtcTime clock_point_utc(Store *store, const ClockPoint *point);
