#include "model/clock/copy_check.h"

#include <math.h>
#include <stdlib.h>

#include "base/times.h"

enum { LEAST_FOR_STEP = 4, LEAST_OBSERVATIONS = 100, LEAST_SPAN_S = 2 };

/* A coarser reference would hide a real link's jitter. */
#define COARSEST_STEP_NS (10 * NS_PER_MS)
/* What printing a time as a floating-point number may add. */
#define PRINTING_NS 2e3

static int64_t common_divisor(int64_t a, int64_t b) {
    while (b) {
        int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

void copy_check_add(CopyCheck *check, double nominal_ns, int64_t reference_ns) {
    check->observations++;
    if (check->step_ns != 1)
        check->step_ns = common_divisor(llabs(reference_ns), check->step_ns);
    if (check->refuted)
        return;
    double offset = (double)reference_ns - nominal_ns;
    check->span_ns = reference_ns;
    check->least_offset = fmin(check->least_offset, offset);
    check->most_offset = fmax(check->most_offset, offset);
    check->refuted = check->most_offset - check->least_offset > 2 * (double)COARSEST_STEP_NS;
}

int64_t copy_check_step(const CopyCheck *check) {
    if (check->observations < LEAST_FOR_STEP)
        return 0;
    int64_t step = NS_PER_S;
    while (check->step_ns % step)
        step /= 1000;
    return step;
}

bool copy_check_holds(const CopyCheck *check, double tick_ns) {
    if (check->refuted || check->observations < LEAST_OBSERVATIONS ||
        check->span_ns < LEAST_SPAN_S * NS_PER_S || tick_ns > (double)COARSEST_STEP_NS)
        return false;
    double step = (double)check->step_ns;
    double rounding = step > tick_ns && check->step_ns <= COARSEST_STEP_NS ? step : 0;
    return check->most_offset - check->least_offset <= rounding + PRINTING_NS;
}
