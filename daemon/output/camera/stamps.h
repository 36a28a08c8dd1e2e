/* V4L2 stamps a frame with CLOCK_MONOTONIC, which NTP slews. This keeps the last minute's readings
 * of that clock beside the gateway's, so that a stamp is converted as of when it was made. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/times.h"

enum { CLOCK_PAIRS = 16384 };

typedef struct {
    int64_t slewed_ns;
    MonoTime gateway;
} ClockPair;

/* Zeroed is empty. */
typedef struct {
    ClockPair pairs[CLOCK_PAIRS];
    size_t added;
} Stamps;

ClockPair clock_pair_now(void);
/* Call it every 10 ms, and before each conversion. A slew of 8 % may begin at any moment, and a
 * straight line across that moment misses by 2 % of the time between two pairs. */
void stamps_note(Stamps *stamps, ClockPair pair);
/* False for a stamp that is in the future or over a minute old: it is of some other clock. */
bool stamps_convert(const Stamps *stamps, int64_t slewed_ns, MonoTime *time);
