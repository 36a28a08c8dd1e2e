#include "model/clock/utc_map.h"

#include <stdlib.h>

/* Less than this is the jitter of reading two clocks one after the other. */
#define LEAST_STEP_NS (NS_PER_MS / 2)
/* The most that NTP itself will correct a crystal by. */
#define MOST_DRIFT 500e-6

static int64_t offset_ns(const WallReading *reading) {
    return reading->utc.us * NS_PER_US - reading->mono.ns;
}

bool wall_changed(const WallReading *before, const WallReading *after) {
    return before->synced != after->synced ||
           llabs(offset_ns(after) - offset_ns(before)) > LEAST_STEP_NS;
}

static Knot knot_at(const WallReading *reading) {
    return (Knot){.count = reading->mono.ns, .ns = reading->utc.us * NS_PER_US, .ns_per_count = 1};
}

static bool drift_explains(const Knot *earlier, const Knot *later) {
    int64_t elapsed = later->count - earlier->count,
            step = llabs(later->ns - earlier->ns - elapsed);
    return later->ns > earlier->ns && (double)step <= MOST_DRIFT * (double)elapsed + LEAST_STEP_NS;
}

size_t utc_map_build(const WallReading *readings, size_t count, Knot *knots) {
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (!readings[i].synced)
            continue;
        Knot knot = knot_at(&readings[i]);
        while (used > 0 && !drift_explains(&knots[used - 1], &knot))
            used--;
        knots[used++] = knot;
    }
    if (used == 0)
        knots[used++] = knot_at(&readings[count - 1]);
    return used;
}
