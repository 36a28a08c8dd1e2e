/* Keeps from the fit the observations that disagree with it, until more show what they were: a
 * stall, a backlog, one false stamp, or a step. */
#pragma once

#include "model/clock/rate_prior.h"
#include "model/clock/segment.h"

typedef enum {
    SCREEN_PASS,
    SCREEN_HOLD,
    SCREEN_STEP, /* the segment has ended, and `held` has the next one's first points */
} Screening;

/* Observations that were too tight to be true. */
typedef struct {
    Point points[2];
    double excess[2];
    unsigned count, since;
} Impossible;

/* A zeroed one is ready. */
typedef struct {
    Bounds held; /* the observations heard since the last one that was on time */
    double first_held_x;
    Impossible early, sent_late;
    double agreed_x; /* where a probe last confirmed the fit */
} Screen;

/* What an observation is held against. */
typedef struct {
    const SegmentEstimate *live;
    const RatePrior *rate_prior;
    const Prior *prior;
} Expectation;

Screening screen_heard(Screen *screen, Expectation expected, Point point);
Screening screen_sent(Screen *screen, Expectation expected, Point point);
void screen_clear(Screen *screen);
