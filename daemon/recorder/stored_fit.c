#include "recorder/stored_fit.h"

#include <math.h>

/* A difference is passed over if it is a small share of the fit's own bound, within these limits.
 */
static const double SHARE_OF_BOUND = 0.25, LEAST_SLACK_NS = 50e3, MOST_SLACK_NS = 250e3;

void stored_fit_set(StoredFit *stored, const Knot *settled, const Knot *draft, size_t drafted,
                    const FitStatus *status) {
    stored->knots.size = 0;
    if (settled)
        buffer_add(&stored->knots, settled, sizeof *settled);
    buffer_add(&stored->knots, draft, drafted * sizeof *draft);
    stored->status = *status;
    stored->behind = false;
}

bool stored_fit_agrees(const StoredFit *stored, const Knot *knots, size_t count, int64_t *miss_ns) {
    const Knot *old = (const void *)stored->knots.data;
    size_t old_count = stored->knots.size / sizeof *old, at = 0;
    if (old_count == 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        while (at + 1 < old_count && old[at + 1].count <= knots[i].count)
            at++;
        double past = (double)knots[i].count - (double)old[at].count, slope = old[at].ns_per_count,
               bound = (double)old[at].error_ns;
        if (at + 1 < old_count && past > 0 && !old[at + 1].after_break) {
            slope = ((double)old[at + 1].ns - (double)old[at].ns) /
                    ((double)old[at + 1].count - (double)old[at].count);
            bound = fmax(bound, (double)old[at + 1].error_ns);
        }
        double miss = fabs((double)old[at].ns - (double)knots[i].ns + past * slope);
        double slack = fmax(bound * SHARE_OF_BOUND, LEAST_SLACK_NS);
        if (!(miss <= fmin(slack, MOST_SLACK_NS)) || (double)knots[i].error_ns > bound + slack)
            return false;
        *miss_ns = miss > (double)*miss_ns ? (int64_t)ceil(miss) : *miss_ns;
    }
    return true;
}

bool stored_fit_has_status(const StoredFit *stored, const FitStatus *status) {
    const FitStatus *old = &stored->status;
    return status->state == old->state && status->segments == old->segments &&
           status->two_way == old->two_way && status->least_error_ns == old->least_error_ns &&
           status->reference_is_copied == old->reference_is_copied;
}
