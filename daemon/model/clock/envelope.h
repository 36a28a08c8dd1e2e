/* The smooth curve that runs just under a set of bounds. Near any place it is a straight line, but
 * how near depends on the noise and on the wander, so windows of every width are tried. */
#pragma once

#include <stdbool.h>

#include "model/clock/bounds.h"

/* What is known before looking at the points. Slopes are in ns a count. */
typedef struct {
    double slope, slope_error;
    double least_slope, most_slope;
    double lateness;      /* ns; how far above the curve a single point may well be */
    double spread;        /* ns; how far above it one in twenty is, on a one-way link */
    double in_step;       /* the share of recent live lines that were in step */
    double in_step_reach; /* counts; the usual reach of those lines */
    double grain;         /* ns; the rounding in each point */
    double least_reach;   /* counts; half the width of the narrowest window */
    double most_reach;    /* and of the widest, unless the points are very sparse */
} Prior;

typedef struct {
    double x, y, slope;
    double scatter; /* ns; how far the envelope's own points stray from the line */
    double slope_error;
    double reach; /* counts; half the width of the window that served best */
    bool proven;  /* false if there were too few points to judge, and it rests on the prior */
    bool in_step; /* the points keep step with a rounding or with the link's slots */
} EnvelopeLine;

/* Old points are too thin to show it for themselves, so the live lines vouch for them. */
static inline bool prior_is_in_step(const Prior *prior) {
    return prior->in_step > 0.25;
}

/* `bounds` must not be empty. */
EnvelopeLine envelope_at(const Bounds *bounds, const Prior *prior, double x);
/* Half the width of the widest window. */
double envelope_most_reach(const Bounds *bounds, const Prior *prior);

static inline double line_at(const EnvelopeLine *line, double x) {
    return line->y + line->slope * (x - line->x);
}
