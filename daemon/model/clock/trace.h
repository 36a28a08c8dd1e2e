/* Walks along a segment and leaves as few knots as will follow it. A Trace is a plain value: a copy
 * can run ahead to make a draft. */
#pragma once

#include "base/buffer.h"
#include "model/clock/fit.h"
#include "model/clock/segment.h"

/* A knot, before its origin is added. */
typedef struct {
    double x, y, slope, error;
    double tolerance; /* ns; how far a straight line may pass from it */
} Mark;

typedef struct {
    int64_t origin_count, origin_ns;
    bool after_break; /* for the next knot */
    double jump;      /* ns; at that break, which lies anywhere before the segment's first point */
    bool any_knot;
    Knot knot; /* the last one left */

    bool walking; /* whether the segment has its first knot */
    double next_x, due_x;
    Mark first, anchor; /* the segment's first knot, and its last */
    Mark held;          /* the furthest place that a line from the anchor is known to serve */
    double least_slope, most_slope; /* of lines from the anchor that serve every place passed */
} Trace;

/* The next knot starts a segment. */
void trace_break(Trace *trace, double jump);
/* Goes as far as observations after `newest_x` can change nothing. Adds Knots to `knots`. */
void trace_settle(Trace *trace, const Segment *segment, double newest_x, Buffer *knots);
/* Goes as far as it can before `end_x`. */
void trace_approach(Trace *trace, const Segment *segment, double end_x, Buffer *knots);
/* Ends the segment with a knot at `end`. */
void trace_end(Trace *trace, const EnvelopeLine *end, double error, Buffer *knots);
/* Any place, as a knot in the caller's units. */
Knot trace_knot(const Trace *trace, const EnvelopeLine *line, double error);
