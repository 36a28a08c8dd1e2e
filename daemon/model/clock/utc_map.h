/* From one boot's monotonic clock to UTC, for a gateway that may start with the wrong date.
 *
 * The two clocks differ by a constant until the wall clock is stepped. Only readings taken while
 * it was synchronised are believed, so data from before the first gets the right UTC afterwards.
 * A step that drift can explain is spread over the time since the reading before, which keeps the
 * order. A larger one shows that the earlier readings were wrong, and replaces them. A boot that
 * was never synchronised goes by its latest reading, and its data is flagged. */
#pragma once

#include "base/host.h"
#include "model/clock/fit.h"

/* Whether the wall clock stepped, or its synchronisation came or went, between two readings. */
bool wall_changed(const WallReading *before, const WallReading *after);

/* `readings` are in order, at least one. Writes at most as many knots from monotonic to UTC
 * nanoseconds, and returns their number. */
size_t utc_map_build(const WallReading *readings, size_t count, Knot *knots);
