/* What a run has taught about its counter and its link, which outlasts any break. */
#pragma once

#include "model/clock/envelope.h"
#include "model/clock/fit.h"

typedef struct {
    FitKind kind;
    bool two_way;              /* probes come at random, so nothing can keep step with the link */
    bool measured;             /* whether the prior rests on observations yet */
    double closed_x, closed_y; /* the extent of the segments that have ended */
    double wander;             /* the mean square of the slope's departure from the run's */
    double stride;             /* counts; the usual distance between observations */
} RatePrior;

/* The rounding of a device's stamp, in nanoseconds. */
double rate_prior_stamp_grain(const FitConfig *config);
/* The prior of a run that has no observation yet. Its slope is 0 if the rate is unknown. */
Prior rate_prior_first_prior(const FitConfig *config);
void rate_prior_set_slope(const RatePrior *rate_prior, Prior *prior, double slope);
/* Takes the rate from a few points, among which may be a backlog or a loss. */
void rate_prior_measure_roughly(RatePrior *rate_prior, Prior *prior, const Bounds *heard);
/* Learns from the newest line, `run_slope` being the rate of the whole run. */
void rate_prior_learn(RatePrior *rate_prior, Prior *prior, const EnvelopeLine *newest,
                      double run_slope, double since_x);
/* ns; a lasting change of delay that is smaller is followed, and a larger one is a break. */
double rate_prior_least_step(const RatePrior *rate_prior, const Prior *prior);
void rate_prior_note_stride(RatePrior *rate_prior, double counts);
void rate_prior_note_lateness(const RatePrior *rate_prior, Prior *prior, double ns);
