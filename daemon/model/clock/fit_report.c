#include <math.h>
#include <string.h>

#include "base/numbers.h"
#include "model/clock/fit_state.h"

/* Silence is holdover when it lasts this long, and this many times the usual pause. */
#define HOLDOVER_NS 10e9
#define HOLDOVER_PAUSES 5

/* How long a rate takes to wander as far as it does. */
#define WANDER_NS 200e9
#define LEAST_ERROR_NS 10e3
#define MOST_RESONATOR_SKEW 0.01

/* ns a count; how fast the error has grown on average, so many counts past the live line. */
static double drift_over(const Fit *fit, double counts) {
    const EnvelopeLine *line = &fit->live.line;
    double wandered = fmin(1, counts * line->slope / WANDER_NS);
    return line->slope_error + 2 * fit->segment.prior.slope_error * wandered;
}

static double error_after(const Fit *fit, double counts) {
    /* The live line is at the end of its windows, where it is least sure. */
    double at_end = (fit->live.two_way ? 0 : fit->live.line.scatter) + LEAST_ERROR_NS;
    return fit->live.error + at_end + drift_over(fit, counts) * counts;
}

double fit_least_error(const Fit *fit) {
    double least = fmax(fit->least_error, jump_watch_pending(&fit->jump_watch));
    /* No resonator is so far off. This clock halts all the time, and its delays are its own. */
    double nominal = fit_nominal_tick(fit);
    if (fit->config.kind == FIT_DEVICE_CLOCK && fit->rate_prior.measured &&
        fit->run_slope > (1 + MOST_RESONATOR_SKEW) * nominal)
        least = fmax(least, fit->segment.prior.spread);
    return least;
}

EnvelopeLine fit_newest_line(const Fit *fit, double *error) {
    EnvelopeLine line = fit->live.line;
    *error = error_after(fit, fabs(fit->newest_x - line.x)) +
             screen_held_lateness(&fit->screen, &fit->live.heard);
    line.y = line_at(&line, fit->newest_x);
    line.x = fit->newest_x;
    return line;
}

bool fit_live(Fit *fit, Knot *line) {
    if (!fit_has_line(fit))
        return false;
    double error;
    EnvelopeLine newest = fit_newest_line(fit, &error);
    *line = trace_knot(&fit->trace, &newest, error);
    return true;
}

static FitState state_after(const Fit *fit, double silence_ns) {
    const EnvelopeLine *line = &fit->live.line;
    if (!fit->rate_prior.measured)
        return FIT_ACQUIRING;
    double pause_ns = bounds_spacing(&fit->segment.heard) * line->slope;
    if (silence_ns > fmax(HOLDOVER_NS, HOLDOVER_PAUSES * pause_ns))
        return FIT_HOLDOVER;
    return line->proven ? FIT_LOCKED : FIT_ACQUIRING;
}

FitStatus fit_status(Fit *fit, int64_t now_ns) {
    FitStatus status = {.error_ns = llround(fit->segment.prior.lateness),
                        .two_way = fit->rate_prior.two_way,
                        .segments = fit->segments};
    if (!fit_has_line(fit))
        return status;
    const EnvelopeLine *line = &fit->live.line;
    double now = (double)now_ns - (double)fit->trace.origin_ns;
    double error = error_after(fit, fmax(0, now - line->y) / line->slope);
    /* One stalled packet is no news. */
    if (fit->screen.held.count >= 3)
        error += screen_held_lateness(&fit->screen, &fit->live.heard);
    status.least_error_ns = round_bounded(fit_least_error(fit));
    error = fmax(error, fit_least_error(fit));
    status.state = state_after(fit, now - fit->passed.y);
    status.ns_per_count = fit->run_slope;
    status.rate_error_ppm = 1e6 * drift_over(fit, INFINITY) / line->slope;
    status.error_ns = trace_knot(&fit->trace, line, error).error_ns;
    status.reference_is_copied =
        !fit->rate_prior.two_way && copy_check_holds(&fit->copy_check, fit_nominal_tick(fit));
    return status;
}

static bool take(Buffer *queue, size_t *taken, void *item, size_t size) {
    if (*taken == queue->size) {
        *taken = queue->size = 0;
        return false;
    }
    memcpy(item, queue->data + *taken, size);
    *taken += size;
    return true;
}

bool fit_take_settled(Fit *fit, Knot *knot) {
    return take(&fit->settled, &fit->settled_taken, knot, sizeof *knot);
}

bool fit_take_observation(Fit *fit, Observation *observation) {
    return take(&fit->picker.picked, &fit->observations_taken, observation, sizeof *observation);
}

const Knot *fit_draft(Fit *fit, size_t *count) {
    *count = 0;
    if (fit->finished || segment_is_empty(&fit->segment))
        return (const Knot *)(void *)buffer_reserve(&fit->draft, sizeof(Knot));
    if (fit->passed.x >= fit->redraft_x || fit->trace.next_x != fit->drafted_from_x) {
        fit->draft.size = 0;
        fit->draft_trace = fit->trace;
        trace_approach(&fit->draft_trace, &fit->segment, fit->passed.x, &fit->draft);
        fit->draft_kept = fit->draft.size;
        fit->drafted_from_x = fit->trace.next_x;
        fit->redraft_x = fit->passed.x +
                         fmax(fit->live.line.reach / 16, (fit->passed.x - fit->trace.next_x) / 64);
    }
    fit->draft.size = fit->draft_kept;
    Trace trace = fit->draft_trace;
    double error;
    EnvelopeLine end = fit_newest_line(fit, &error);
    trace_end(&trace, &end, error, &fit->draft);
    *count = fit->draft.size / sizeof(Knot);
    return (const Knot *)(void *)fit->draft.data;
}
