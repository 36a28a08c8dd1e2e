#include "model/clock/utc_map.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "model/dsp/statistics.h"

/* Crystals are sold as within 50 ppm. What looks four times worse is a slew. */
#define USUAL_SKEW 50e-6
#define MOST_SKEW 200e-6
/* How far temperature moves a crystal from its measured rate. */
#define MOST_WANDER 5e-6
/* The tilt that a correction of the past may add, which is less than devices differ by anyway. */
#define MOST_TILT 20e-6

/* Steering would close a miss in twice the time between its knots, so that it cannot overshoot. */
#define LEAST_KNOT_SPACING_NS (120 * NS_PER_S)
#define STEERING_NS (2.0 * LEAST_KNOT_SPACING_NS)
#define LEAST_TURN 0.05e-6
/* A correction of the past starts at a knot, so one is never far back. */
#define MOST_KNOT_SPACING_NS (3600 * NS_PER_S)

#define LEAST_READING_SPACING_NS (5 * NS_PER_S)
enum { LEAST_SLOPES = 4, READINGS_IN_ERROR = 16 };

static double offset_change_ns(const WallReading *from, const WallReading *to) {
    return (double)(to->utc.us - from->utc.us) * 1e3 - (double)(to->mono.ns - from->mono.ns);
}

/* The median of the slopes between readings that lie a quarter of the record apart. One step or
 * slew spoils at most a third of them. */
CrystalRate utc_crystal_rate(const WallReading *readings, size_t count) {
    assert(count <= UTC_MOST_READINGS);
    const WallReading *spaced[UTC_MOST_READINGS];
    size_t kept = 0, slopes = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || spaced[kept - 1]->mono.ns - readings[i].mono.ns >= LEAST_READING_SPACING_NS)
            spaced[kept++] = &readings[i];
    double skews[UTC_MOST_READINGS];
    for (size_t i = 0, lag = kept < 8 ? 1 : kept / 4; i + lag < kept; i++) {
        const WallReading *from = spaced[i + lag], *to = spaced[i];
        double skew = offset_change_ns(from, to) / (double)(to->mono.ns - from->mono.ns);
        if (fabs(skew) < MOST_SKEW)
            skews[slopes++] = skew;
    }
    if (slopes < LEAST_SLOPES)
        return (CrystalRate){1, false};
    double skew = quantile_in_place(skews, slopes, 0.5);
    for (size_t i = 0; i < slopes; i++)
        skews[i] = fabs(skews[i] - skew);
    /* Slopes that scatter more than crystals do say little about this one. */
    double scatter = 1.5 * quantile_in_place(skews, slopes, 0.5);
    double trust = USUAL_SKEW * USUAL_SKEW / (USUAL_SKEW * USUAL_SKEW + 4 * scatter * scatter);
    return (CrystalRate){1 + trust * skew, scatter < MOST_TILT};
}

Knot utc_knot(const WallReading *reading, double rate) {
    return (Knot){
        .count = reading->mono.ns, .ns = reading->utc.us * NS_PER_US, .ns_per_count = rate};
}

int64_t utc_miss_ns(const Knot *line, const WallReading *reading) {
    int64_t elapsed = subtract_bounded(reading->mono.ns, line->count);
    return subtract_bounded(subtract_bounded(reading->utc.us * NS_PER_US, line->ns),
                            round_bounded((double)elapsed * line->ns_per_count));
}

bool utc_can_bridge(const Knot *knot, const WallReading *reading, CrystalRate crystal) {
    Knot line = {.count = knot->count, .ns = knot->ns, .ns_per_count = crystal.rate};
    double elapsed = (double)subtract_bounded(reading->mono.ns, knot->count);
    return fabs((double)utc_miss_ns(&line, reading)) <
           (crystal.measured ? MOST_TILT : MOST_SKEW) * elapsed;
}

bool utc_steer(const Knot *line, const WallReading *reading, CrystalRate crystal, Knot *turned) {
    int64_t miss = utc_miss_ns(line, reading),
            elapsed = subtract_bounded(reading->mono.ns, line->count);
    double turn = fmax(-MOST_WANDER, fmin((double)miss / STEERING_NS, MOST_WANDER));
    *turned = utc_knot(reading, crystal.rate + turn);
    turned->ns -= miss;
    return elapsed >= (fabs(turned->ns_per_count - line->ns_per_count) > LEAST_TURN
                           ? LEAST_KNOT_SPACING_NS
                           : MOST_KNOT_SPACING_NS);
}

/* A wall clock that has lately disagreed with the map may have been right then. */
int64_t utc_error_ns(const Knot *line, const WallReading *readings, size_t count) {
    assert(count > 0);
    if (!readings[0].synced || readings[0].error_ns < 0)
        return -1;
    int64_t worst = UTC_LEAST_MISS_NS;
    for (size_t i = 0; i < count && i < READINGS_IN_ERROR; i++) {
        int64_t miss = llabs(utc_miss_ns(line, &readings[i]));
        if (readings[0].mono.ns - readings[i].mono.ns < UTC_SETTLING_NS && miss > worst)
            worst = miss;
    }
    return add_bounded(worst, readings[0].error_ns);
}

double utc_error_after(int64_t error_ns, int64_t elapsed_ns, CrystalRate crystal) {
    return (double)error_ns +
           fabs((double)elapsed_ns) * (crystal.measured ? 2 * MOST_WANDER : 2 * USUAL_SKEW);
}

/* By no more than NTP will correct a crystal, and the jitter of reading two clocks. */
static bool steering_explains(const Knot *earlier, const Knot *later) {
    int64_t elapsed = later->count - earlier->count,
            step = llabs(later->ns - earlier->ns - elapsed);
    return later->ns > earlier->ns && (double)step <= 500e-6 * (double)elapsed + 0.5e6;
}

size_t utc_map_of_steered_boot(const WallReading *readings, size_t count, Knot *knots) {
    assert(count > 0);
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (!readings[i].synced)
            continue;
        Knot knot = utc_knot(&readings[i], 1);
        while (used > 0 && !steering_explains(&knots[used - 1], &knot))
            used--;
        knots[used++] = knot;
    }
    if (used == 0)
        knots[used++] = utc_knot(&readings[count - 1], 1);
    return used;
}
