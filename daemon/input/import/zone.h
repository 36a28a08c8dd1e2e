/* Time zones from the system's zone files. The C library knows only one zone at a time, for all
 * threads, and on some Raspberry Pi systems no year after 2037. */
#pragma once

#include "base/error.h"
#include "base/times.h"

typedef struct Zone Zone;

/* `name` is such as "Europe/Berlin", "UTC" or a fixed "+01:00". NULL is the system's. */
Zone *zone_open(const char *name, Error *error);
void zone_free(Zone *zone);
/* For a SettingSpec. */
bool zone_check(const char *name, Error *error);

const char *zone_name(const Zone *zone);
/* How far the zone's clocks are ahead of UTC at that time. */
int64_t zone_offset_us(Zone *zone, UtcTime time);
/* `local_us` is what a clock in the zone showed, counted from 1970. Of an hour that comes twice,
 * takes the reading nearer to `near`. False for a time that the clocks skipped. */
bool zone_to_utc(Zone *zone, int64_t local_us, UtcTime near, UtcTime *time);
