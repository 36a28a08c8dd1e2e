#include <math.h>

#include "model/signal/impact/pulse.h"

#define NEAR_RAIL 0.98        /* a converter's top code is a step short of its range */
#define COARSEST_STEP_G 0.8   /* 8 bits over 200 g each way */
#define ROUNDED_PEAK_STEPS 5. /* the most that a smooth peak falls beside its rounded-off top */
enum { SHORTEST_FLAT_TOP = 3 };

static double value_at(ImpactPulse pulse, size_t i, size_t axis) {
    return pulse.samples[i].axes[axis];
}

static double extreme_of(ImpactPulse pulse, size_t axis) {
    double extreme = 0;
    for (size_t i = 0; i < pulse.count; i++)
        extreme = fmax(extreme, fabs(value_at(pulse, i, axis)));
    return extreme;
}

/* Estimates one count of the converter from the second differences, which are whole counts and stay
 * small even on a steep slope. */
static double converter_step(ImpactPulse pulse, size_t axis) {
    double step = COARSEST_STEP_G;
    for (size_t i = 2; i < pulse.count; i++) {
        double bend = fabs(value_at(pulse, i, axis) - 2 * value_at(pulse, i - 1, axis) +
                           value_at(pulse, i - 2, axis));
        if (bend > 1e-9)
            step = fmin(step, bend);
    }
    return step;
}

/* How far the axis has fallen, half a top's length to either side of it. */
static double fall_beside(ImpactPulse pulse, size_t axis, size_t first, size_t length) {
    size_t reach = length / 2, after = first + length - 1 + reach;
    double top = value_at(pulse, first, axis);
    return fmax(fabs(top - value_at(pulse, first > reach ? first - reach : 0, axis)),
                fabs(top - value_at(pulse, after < pulse.count ? after : pulse.count - 1, axis)));
}

static bool has_flat_top(ImpactPulse pulse, size_t axis, double extreme) {
    size_t top_first = 0, top_length = 0, flank_length = 1;
    for (size_t first = 0, end = 1; first < pulse.count; first = end++) {
        double value = value_at(pulse, first, axis);
        while (end < pulse.count && value_at(pulse, end, axis) == value)
            end++;
        if (fabs(value) >= NEAR_RAIL * extreme) {
            if (end - first > top_length) {
                top_first = first;
                top_length = end - first;
            }
        } else if (fabs(value) > extreme / 2 && end - first > flank_length) {
            flank_length = end - first;
        }
    }
    /* A sensor that is read faster than it converts repeats its values on the flanks too. */
    return top_length >= SHORTEST_FLAT_TOP * flank_length &&
           fall_beside(pulse, axis, top_first, top_length) >
               ROUNDED_PEAK_STEPS * converter_step(pulse, axis);
}

bool pulse_is_clipped(ImpactPulse pulse, double range_g) {
    double peak = pulse.samples[pulse_peak(pulse)].resultant;
    for (size_t axis = 0; axis < AXES; axis++) {
        double extreme = extreme_of(pulse, axis);
        /* An axis that clips carries at least 1 / sqrt(3) of the resultant. */
        if (range_g > 0 ? extreme >= NEAR_RAIL * range_g
                        : extreme > peak / 2 && has_flat_top(pulse, axis, extreme))
            return true;
    }
    return false;
}
