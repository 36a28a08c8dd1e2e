/* Uses a Fit as the recorder does, and scores it against the oscillator that it measures. Times are
 * seconds of true time, which is also the reference. */
#pragma once

#include "base/buffer.h"
#include "model/clock/fit.h"
#include "sim/oscillator.h"

typedef struct {
    Fit *fit;
    Oscillator truth;
    int64_t step_ns;
    Buffer knots;        /* the settled ones */
    size_t observations; /* how many were stored */
    Buffer looks;        /* one for each call of trial_look() */
} Trial;

typedef enum { AS_READ, AS_LIVE } Hindsight;

typedef struct {
    double p99_us, worst_us; /* of the error */
    double covered;          /* the share of errors within their stated bound */
    double bound_us;         /* the median bound */
} Score;

Trial trial_new(FitConfig config, Oscillator truth);
void trial_free(Trial *trial);

/* These round `time` down to the reference's step, if it has one. */
void trial_heard(Trial *trial, int64_t count, double time);
void trial_sent(Trial *trial, int64_t count, double time);
/* Marks a moment to be scored, and notes what the live estimate makes of it. */
void trial_look(Trial *trial, double time);
void trial_finish(Trial *trial);

/* The time that a read would give now, from the settled knots and the draft. Requires that they
 * keep the promises of fit.h. */
double trial_read(Trial *trial, int64_t count);
Score trial_score(Trial *trial, Hindsight hindsight);
/* The 99th percentile of how far two trials disagree. They must have looked at the same moments. */
double trial_disagreement_us(Trial *a, Trial *b, Hindsight hindsight);
void score_print(const char *title, Score score);
