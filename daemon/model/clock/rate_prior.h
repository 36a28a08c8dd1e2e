/* What a run has taught about its counter and its link, which outlasts any break. */
#pragma once

#include "model/clock/envelope.h"
#include "model/clock/fit.h"

/* The longest wait for a slot that a link is taken to have. */
#define LONGEST_SLOT_NS 100e6

typedef struct {
    FitKind kind;
    bool two_way;              /* probes come at random, so nothing can keep step with the link */
    bool measured;             /* whether the prior rests on observations yet */
    double closed_x, closed_y; /* the extent of the segments that have ended */
    double wander;             /* the mean square of the slope's departure from the run's */
    double stride;             /* counts; the usual distance between observations */
    double most_lateness;      /* ns; one observation in twenty is later. 0 until one is noted */
    double noted;              /* how many have been */
} RatePrior;

/* The rounding of a device's stamp, in nanoseconds. */
double rate_prior_stamp_grain(const FitConfig *config);
/* The prior of a run that has no observation yet. Its slope is 0 if the rate is unknown. */
Prior rate_prior_first_prior(const FitConfig *config);
void rate_prior_set_slope(const RatePrior *rate_prior, Prior *prior, double slope);
/* Takes the rate from a few points, among which may be a backlog or a loss. */
void rate_prior_measure_roughly(RatePrior *rate_prior, Prior *prior, const Bounds *heard);
/* The same for a device's clock that halted among those points. Returns the number of points before
 * the first halt; or 0, having done nothing, if there is none. */
size_t rate_prior_measure_between_halts(RatePrior *rate_prior, Prior *prior, const Bounds *heard);
/* Learns from the newest line, `run_slope` being the rate of the whole run. */
void rate_prior_learn(RatePrior *rate_prior, Prior *prior, const EnvelopeLine *newest,
                      double run_slope, double since_x);
/* ns; a lasting change of delay that is smaller is followed, and a larger one is a break. */
double rate_prior_least_step(const RatePrior *rate_prior, const Prior *prior);
void rate_prior_note_stride(RatePrior *rate_prior, double counts);
/* How late an observation was that the fit took; or, for the second, one that it held. */
void rate_prior_note_lateness(RatePrior *rate_prior, Prior *prior, double ns);
void rate_prior_note_delay(RatePrior *rate_prior, const Prior *prior, double ns);
