#include "model/clock/stamp_step.h"

#include <math.h>

#define MOST_STEP (INT64_C(1) << 61)
/* How far a counter and its arrivals may disagree: a share of the time passed, and a delay. */
#define MOST_SKEW 0.01
#define MOST_DELAY_S 1.0
/* A reboot seldom falls within that delay of the top of so long a range. */
#define LONG_RANGE_S 600.0

double stamp_elapsed(Stamp from, Stamp to) {
    return from.heard && to.heard ? to.arrival_s - from.arrival_s : 0;
}

static int64_t difference(int64_t from, int64_t to) {
    int64_t ticks;
    if (__builtin_sub_overflow(to, from, &ticks) || ticks > MOST_STEP || ticks < -MOST_STEP)
        return to > from ? MOST_STEP : -MOST_STEP;
    return ticks;
}

/* A counter may be printed with a sign or without. */
static bool fits(int64_t raw, int64_t range) {
    return raw >= -range / 2 && raw < range;
}

static bool wraps_at(const Gait *gait, unsigned bits, Stamp from, Stamp to, Step *step) {
    int64_t range = INT64_C(1) << bits;
    if (!fits(from.raw, range) || !fits(to.raw, range))
        return false;
    int64_t ticks = ((to.raw - from.raw) % range + range) % range;
    *step = (Step){ticks, bits, false};
    double span = (double)range, ordinary = gait->usual > 0 ? 4 * gait->usual : span / 256;
    if ((double)ticks <= fmin(ordinary, span / 2))
        return true;
    /* A first wrap within a pause may be a reboot, so its width must be a common one, or a long one
     * that the arrivals confirm. */
    if (!gait->bits && bits % 8 != 0 &&
        (!from.heard || !to.heard || span < LONG_RANGE_S * gait->tick_hz))
        return false;
    if (!from.heard || !to.heard)
        return (double)ticks <=
               (gait->bits ? span / 8 : fmin(span / 8, fmax(4 * ordinary, span / 256)));
    double elapsed = stamp_elapsed(from, to) * gait->tick_hz;
    double slack = MOST_SKEW * fabs(elapsed) + MOST_DELAY_S * gait->tick_hz;
    double turns = fmax(0, round((elapsed - (double)ticks) / span));
    if (MOST_SKEW * elapsed > span / 4) {
        step->unsure = true;
        return gait->bits != 0;
    }
    if ((turns > 0 && !gait->bits) || turns * span > 0x1p60 ||
        fabs((double)ticks + turns * span - elapsed) > fmin(slack, span / (gait->bits ? 4 : 16)))
        return false;
    step->ticks += (int64_t)turns * range;
    return true;
}

Step stamp_step(const Gait *gait, Stamp from, Stamp to) {
    Step plain = {difference(from.raw, to.raw), 0, false}, step;
    if (plain.ticks >= 0 && (double)plain.ticks <= 4 * gait->usual)
        return plain;
    if (gait->bits)
        return gait->bits <= 60 && wraps_at(gait, gait->bits, from, to, &step) ? step : plain;
    for (unsigned bits = 16; bits <= 32 && plain.ticks < 0; bits++) {
        if (wraps_at(gait, bits, from, to, &step))
            return step;
    }
    return plain;
}

static bool within(double value, double least, double most) {
    return value >= least && value <= most;
}

bool stamp_has_slipped_digit(int64_t raw, double least, double most) {
    for (int64_t place = 1; raw > 0 && place <= INT64_MAX / 10 && place / 10 <= raw; place *= 10) {
        int64_t low = raw % place, high = raw / place, without = high / 10 * place + low;
        if (high && within((double)without, least, most))
            return true;
        for (int digit = 0; digit < 10; digit++) {
            if (within(((double)high * 10 + digit) * (double)place + (double)low, least, most))
                return true;
        }
    }
    return false;
}

bool stamp_is_tail(int64_t raw, double least, double most) {
    double place = 10;
    while (place <= (double)raw)
        place *= 10;
    double head = floor((most - (double)raw) / place);
    return raw >= 0 && head >= 1 && head * place + (double)raw >= least;
}
