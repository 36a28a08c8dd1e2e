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
    double on_time[2],
        on_time_x;   /* the least lateness of this second and the last, and its start */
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
/* How late the held observations are, if they keep pace with the clock as after a halt; else 0. */
double screen_held_lateness(const Screen *screen, const EnvelopeLine *line);
/* Whether they rose at once to a level that they have not fallen from. */
bool screen_holds_halt(const Screen *screen, Expectation expected);
void screen_clear(Screen *screen);
