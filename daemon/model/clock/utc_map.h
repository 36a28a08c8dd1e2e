/* From one boot's gateway time to UTC.
 *
 * NTP steps and slews the wall clock. A map that copied it would stretch whatever was recorded
 * meanwhile, so the map keeps to the measured rate of the gateway's crystal, and is steered towards
 * the wall clock by a few ppm. A large miss shows that the past was dated wrongly, and is spread
 * back over hours, or over the whole boot. These are the rules; store/boots.c applies them. */
#pragma once

#include "base/host.h"
#include "model/clock/fit.h"

/* After a large miss, or when the wall clock is believed again, the map follows every miss for so
 * long. NTP has settled by then. */
#define UTC_SETTLING_NS (600 * NS_PER_S)
#define UTC_LEAST_MISS_NS (250 * NS_PER_US) /* while it settles */
#define UTC_LARGE_MISS_NS (50 * NS_PER_MS)

enum { UTC_MOST_READINGS = 256 };

/* The seconds of UTC in a second of gateway time. */
typedef struct {
    double rate; /* 1 until it is measured */
    bool measured;
} CrystalRate;

/* `readings` are the newest that were believed, newest first, at most UTC_MOST_READINGS. */
CrystalRate utc_crystal_rate(const WallReading *readings, size_t count);

Knot utc_knot(const WallReading *reading, double rate);
/* How far the reading is ahead of the line that runs on from the knot. */
int64_t utc_miss_ns(const Knot *line, const WallReading *reading);
/* Whether a straight line from the knot to the reading keeps close enough to the crystal's rate. */
bool utc_can_bridge(const Knot *knot, const WallReading *reading, CrystalRate crystal);
/* For a small miss: the knot that turns the line towards the reading. False if none is due. */
bool utc_steer(const Knot *line, const WallReading *reading, CrystalRate crystal, Knot *turned);

/* Bounds the map's error at the newest of the readings, or is -1 if nothing vouches for it. */
int64_t utc_error_ns(const Knot *line, const WallReading *readings, size_t count);
/* The same bound, so long before or after that reading. */
double utc_error_after(int64_t error_ns, int64_t elapsed_ns, CrystalRate crystal);

/* The map of a boot that schema 2 recorded, whose clock NTP steered. `readings` are in order, at
 * least one. Writes at most as many knots, and returns their number. */
size_t utc_map_of_steered_boot(const WallReading *readings, size_t count, Knot *knots);
