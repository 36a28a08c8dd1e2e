#include "model/clock/rate_prior.h"

#include <assert.h>
#include <math.h>

#include "model/dsp/statistics.h"

/* Beyond this a device's clock is no crystal, and wanders by a share of its skew. */
#define MOST_CRYSTAL_SKEW 200e-6
#define WANDER_PER_SKEW 0.02
#define WANDER_MEMORY_NS 7200e9
/* A rate that is measured anew and differs by this share replaces the old one. */
#define NEW_RATE 0.02
/* A smaller step is within what USB and the scheduler change a delay by. */
#define LEAST_STEP_NS 2e6

static const struct {
    double most_skew;    /* a counter that seems to run faster than this is a backlog */
    double usual_skew;   /* from the nominal rate */
    double least_wander; /* from the measured rate */
    double lateness_ns;
    double least_reach_ns, most_reach_ns;
} KINDS[] = {
    [FIT_DEVICE_CLOCK] = {0.10, 50e-6, 2e-6, 50e6, 4e9, 8192e9},
    [FIT_SAMPLE_COUNT] = {0.15, 0.05, 100e-6, 50e6, 4e9, 4096e9},
    [FIT_SENSOR_PACE] = {0.15, 0.02, 100e-6, 1e6, 2e9, 512e9},
};

void rate_prior_set_slope(const RatePrior *rate_prior, Prior *prior, double slope) {
    prior->slope = slope;
    prior->least_reach = fmax(1, KINDS[rate_prior->kind].least_reach_ns / slope);
    prior->most_reach = KINDS[rate_prior->kind].most_reach_ns / slope;
    if (!rate_prior->measured)
        prior->slope_error = slope * KINDS[rate_prior->kind].usual_skew;
}

static void limit_slope(FitKind kind, Prior *prior) {
    prior->least_slope = prior->slope * (1 - KINDS[kind].most_skew);
    prior->most_slope = prior->slope * (1 + KINDS[kind].most_skew);
}

double rate_prior_stamp_grain(const FitConfig *config) {
    return config->nominal_hz > 0 ? fmax((double)config->count_step, 1) * 1e9 / config->nominal_hz
                                  : 0;
}

Prior rate_prior_first_prior(const FitConfig *config) {
    Prior prior = {.lateness = KINDS[config->kind].lateness_ns,
                   .grain = (double)config->reference_step};
    if (config->nominal_hz > 0)
        rate_prior_set_slope(&(RatePrior){.kind = config->kind}, &prior, 1e9 / config->nominal_hz);
    limit_slope(config->kind, &prior);
    if (config->kind == FIT_DEVICE_CLOCK)
        prior.grain += rate_prior_stamp_grain(config);
    /* A sketch that waits 10 ms between lines says 100 Hz, and may manage 60. */
    if (config->kind == FIT_SAMPLE_COUNT) {
        prior.least_slope = prior.slope / 4;
        prior.most_slope = INFINITY;
    }
    /* A sensor's stamps are never a backlog, so they may show any rate. */
    if (config->kind == FIT_SENSOR_PACE) {
        prior.least_slope = 0;
        prior.most_slope = INFINITY;
    }
    return prior;
}

/* The median slope between points that lie an eighth of the record apart, which a few steps do not
 * move. `*lateness` is twice their median scatter about it. */
static double rough_slope(const Bounds *heard, double *lateness) {
    assert(heard->count >= 2 && heard->count <= MOST_BOUNDS);
    const Point *points = heard->points;
    double values[MOST_BOUNDS];
    size_t apart = 1 + heard->count / 8, count = heard->count - apart;
    for (size_t i = 0; i < count; i++)
        values[i] = (points[i + apart].y - points[i].y) / (points[i + apart].x - points[i].x);
    double slope = quantile_in_place(values, count, 0.5);
    for (size_t i = 0; i < count; i++)
        values[i] =
            fabs(points[i + apart].y - points[i].y - slope * (points[i + apart].x - points[i].x));
    *lateness = 2 * quantile_in_place(values, count, 0.5);
    return slope;
}

/* The first point after a lasting rise, from `from` on; or the number of points. */
static size_t find_halt(const Prior *prior, const Bounds *heard, size_t from) {
    double lateness, slope = rough_slope(heard, &lateness), lowest = INFINITY;
    if (slope < prior->least_slope || slope > prior->most_slope)
        return heard->count;
    double lowest_after[MOST_BOUNDS];
    for (size_t i = heard->count; i-- > 0;)
        lowest_after[i] = lowest = fmin(lowest, heard->points[i].y - slope * heard->points[i].x);
    double least = fmax(LEAST_STEP_NS, fmin(8 * lateness, LONGEST_SLOT_NS)) + 2 * prior->grain;
    /* The last few may be a stall that has yet to end. */
    for (size_t i = from; i + 2 < heard->count; i++) {
        if (lowest_after[i] - lowest_after[i - 1] > least)
            return i;
    }
    return heard->count;
}

size_t rate_prior_measure_between_halts(RatePrior *rate_prior, Prior *prior, const Bounds *heard) {
    size_t first = find_halt(prior, heard, 1);
    if (first == heard->count)
        return 0;
    Bounds longest = {.points = heard->points, .count = first};
    for (size_t from = first, to; from < heard->count; from = to) {
        to = find_halt(prior, heard, from + 1);
        if (heard->points[to - 1].x - heard->points[from].x >
            bounds_last(&longest).x - longest.points[0].x)
            longest = (Bounds){.points = heard->points + from, .count = to - from};
    }
    longest.first_added_x = longest.points[0].x;
    longest.added = 1 + (bounds_last(&longest).x - longest.first_added_x) / bounds_spacing(heard);
    EnvelopeLine line = envelope_at(&longest, prior, longest.first_added_x);
    rate_prior->measured = true;
    rate_prior_set_slope(rate_prior, prior, line.slope);
    prior->slope_error += line.slope_error;
    return first;
}

void rate_prior_measure_roughly(RatePrior *rate_prior, Prior *prior, const Bounds *heard) {
    double lateness, slope = rough_slope(heard, &lateness);
    if (fabs(rate_prior->closed_y - slope * rate_prior->closed_x) > NEW_RATE * rate_prior->closed_y)
        rate_prior->closed_x = rate_prior->closed_y = rate_prior->wander = 0;
    rate_prior->measured = true;
    rate_prior_set_slope(rate_prior, prior, slope);
    limit_slope(rate_prior->kind, prior);
    prior->lateness = lateness + prior->grain;
    prior->slope_error = slope * KINDS[rate_prior->kind].least_wander +
                         2 * prior->lateness / (bounds_last(heard).x - heard->points[0].x);
}

void rate_prior_learn(RatePrior *rate_prior, Prior *prior, const EnvelopeLine *newest,
                      double run_slope, double since_x) {
    double departure = newest->slope - run_slope,
           least = run_slope * KINDS[rate_prior->kind].least_wander;
    double excess = fmax(0, departure * departure - pow(3 * newest->slope_error, 2));
    double memory = fmin(WANDER_MEMORY_NS / run_slope, newest->x + since_x);
    if (memory > 0)
        rate_prior->wander += fmin(1, since_x / memory) * (excess - rate_prior->wander);
    if (rate_prior->kind == FIT_DEVICE_CLOCK) {
        double skew = fabs(run_slope - (prior->least_slope + prior->most_slope) / 2);
        if (skew > MOST_CRYSTAL_SKEW * run_slope)
            least += WANDER_PER_SKEW * skew;
    }
    rate_prior->measured = true;
    rate_prior_set_slope(rate_prior, prior,
                         fmax(prior->least_slope, fmin(run_slope, prior->most_slope)));
    double share = fmin(1.0 / 16, since_x / fmax(newest->x, prior->least_reach));
    prior->in_step += share * (newest->in_step - prior->in_step);
    if (newest->in_step)
        prior->in_step_reach += (newest->reach - prior->in_step_reach) / 16;
    double unsure = 2 * newest->scatter / fmax(newest->x, newest->reach);
    prior->slope_error = least + sqrt(rate_prior->wander) + unsure;
}

double rate_prior_least_step(const RatePrior *rate_prior, const Prior *prior) {
    switch (rate_prior->kind) {
    case FIT_SAMPLE_COUNT: /* half a packet */
        return fmax(rate_prior->stride * prior->slope / 2, LEAST_STEP_NS) + prior->grain;
    case FIT_SENSOR_PACE: /* a device that polls is late by up to a sample */
        return fmax(1.5 * prior->slope, LEAST_STEP_NS) + prior->grain;
    default: /* more than the link's own delays, or a change of its slots, explain */
        if (rate_prior->most_lateness == 0)
            return LONGEST_SLOT_NS + 2 * prior->grain;
        return fmax(LEAST_STEP_NS, fmin(4 * rate_prior->most_lateness, LONGEST_SLOT_NS)) +
               2 * prior->grain;
    }
}

/* It creeps towards the 95th percentile, quickly at first. */
void rate_prior_note_delay(RatePrior *rate_prior, const Prior *prior, double ns) {
    double gain = fmax(0.005, 2 / (20 + rate_prior->noted++));
    double most = rate_prior->most_lateness > 0 ? rate_prior->most_lateness : prior->lateness;
    rate_prior->most_lateness = fmax(1, ns > most ? most * (1 + 19 * gain) : most / (1 + gain));
}

/* They creep towards twice the median and the 95th percentile, which stalls do not move. */
void rate_prior_note_lateness(RatePrior *rate_prior, Prior *prior, double ns) {
    rate_prior_note_delay(rate_prior, prior, ns);
    prior->lateness = fmax(1, prior->lateness * (2 * ns > prior->lateness ? 1.05 : 1 / 1.05));
    if (rate_prior->kind != FIT_SENSOR_PACE && !rate_prior->two_way)
        prior->spread =
            fmax(prior->lateness, prior->spread * (ns > prior->spread ? 1.1 : 1 / 1.005));
}

void rate_prior_note_stride(RatePrior *rate_prior, double counts) {
    /* Packets that arrive together make long strides, so the short ones count for more. */
    if (rate_prior->stride == 0)
        rate_prior->stride = counts;
    rate_prior->stride += (counts - rate_prior->stride) / (counts < rate_prior->stride ? 4 : 64);
}
