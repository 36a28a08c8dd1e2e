/* An unbroken stretch of observations, and what they say together about any place in it. */
#pragma once

#include "model/clock/envelope.h"

typedef struct {
    Bounds heard, sent; /* `sent` is upside down */
    Prior prior;
    double delay;       /* ns; taken off where only `heard` has points */
    double delay_error; /* ns */
    double tick;        /* ns; the rounding of a stamp, which no fit can undo */
    double unproven;    /* ns; of the steps before it that may not have been the clock's */
} Segment;

typedef struct {
    EnvelopeLine line;
    double error;             /* ns */
    EnvelopeLine heard, sent; /* the two envelopes, the right way up */
    bool two_way;             /* whether `sent` is valid */
} SegmentEstimate;

/* The segment must have a point. */
SegmentEstimate segment_at(const Segment *segment, double x);
void segment_add(Segment *segment, Point point, bool sent);
/* Lets go of what no window around `unsettled_x` or later can reach. */
void segment_tidy(Segment *segment, double unsettled_x);

static inline bool segment_is_empty(const Segment *segment) {
    return !segment->heard.count && !segment->sent.count;
}
