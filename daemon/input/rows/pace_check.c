#include "input/rows/pace_check.h"

#include <math.h>

#define STRETCH_S 1.5
/* Between two stretches, by the link's jitter. */
#define MOST_DISAGREEMENT 0.15
#define MOST_SKEW 0.12

enum { LEAST_READINGS = 4 };

bool pace_check_add(PaceCheck *check, double counter_s, double reference_s) {
    double passed = reference_s - check->reference_s;
    bool measured = check->started && ++check->readings >= LEAST_READINGS && passed >= STRETCH_S;
    if (measured) {
        double ratio = (counter_s - check->counter_s) / passed;
        if (!(fabs(ratio - check->ratio) <= MOST_DISAGREEMENT * check->ratio))
            check->agreeing = 0;
        check->agreeing += check->agreeing < 1000;
        check->ratio += (ratio - check->ratio) / check->agreeing;
    }
    if (measured || !check->started) {
        check->started = true;
        check->counter_s = counter_s;
        check->reference_s = reference_s;
        check->readings = 0;
    }
    return measured;
}

void pace_check_restart(PaceCheck *check) {
    check->started = false;
}

bool pace_is_wrong(const PaceCheck *check, unsigned stretches) {
    return check->agreeing >= stretches && fabs(check->ratio - 1) > MOST_SKEW;
}

bool pace_is_right(const PaceCheck *check) {
    return check->agreeing >= 2 && !pace_is_wrong(check, 2);
}

double pace_roughly(double value) {
    if (!(value > 0 && value < INFINITY))
        return 0;
    double unit = pow(10, floor(log10(value * 1.05)) - 1);
    return round(value / unit) * unit;
}
