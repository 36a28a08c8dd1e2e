#include "model/clock/trace.h"

#include <assert.h>
#include <math.h>

#define LEAST_TOLERANCE_NS 10e3
/* A place is settled when a window this many times wider than its best has had its chance. */
#define LAG_IN_REACHES 3.0
#define LAG_IN_POINTS 32.0
#define LAG_IN_STEP 32.0 /* reaches, to see the points slip through the slots several times */
/* A first knot waits longer: its rate also times whatever was sampled before it. */
#define FIRST_LAG_NS 120e9
#define FIRST_LAG_IN_POINTS 256.0

static int64_t whole(double value) {
    return llround(fmax(-0x1p62, fmin(value, 0x1p62)));
}

static Mark mark_of(const EnvelopeLine *line, double error) {
    double tolerance = fmax(LEAST_TOLERANCE_NS, line->scatter / 3);
    return (Mark){line->x, line->y, line->slope, error + tolerance, tolerance};
}

static Knot knot_of(const Trace *trace, const Mark *mark) {
    return (Knot){trace->origin_count + whole(mark->x), trace->origin_ns + whole(mark->y),
                  mark->slope, whole(ceil(mark->error)), false};
}

Knot trace_knot(const Trace *trace, const EnvelopeLine *line, double error) {
    return knot_of(trace, &(Mark){line->x, line->y, line->slope, error, 0});
}

static void leave_knot(Trace *trace, Mark mark, Buffer *knots) {
    trace->anchor = trace->held = mark;
    trace->least_slope = -INFINITY;
    trace->most_slope = INFINITY;
    Knot knot = knot_of(trace, &mark);
    if (trace->any_knot && knot.count <= trace->knot.count)
        return;
    if (trace->any_knot && knot.ns < trace->knot.ns) {
        knot.error_ns = whole(mark.error + (double)trace->knot.ns - (double)knot.ns);
        knot.ns = trace->knot.ns;
    }
    assert(!trace->any_knot || (knot.count > trace->knot.count && knot.ns >= trace->knot.ns));
    knot.after_break = trace->after_break;
    buffer_add(knots, &knot, sizeof knot);
    trace->knot = knot;
    trace->any_knot = true;
    trace->after_break = false;
}

/* Whether one line from the anchor to `mark`, with one error bound, serves all places between. */
static bool line_serves(const Trace *trace, const Mark *mark) {
    double slope = (mark->y - trace->anchor.y) / (mark->x - trace->anchor.x);
    return slope >= trace->least_slope && slope <= trace->most_slope &&
           mark->error < 1.5 * trace->anchor.error && trace->held.error < 2 * mark->error;
}

/* A new segment takes every count since the old one's last, apart from any that the counter jumped
 * over. */
static void lead_in(Trace *trace, Mark first, Buffer *knots) {
    double start = trace->anchor.x + 1, back = first.x - start;
    if (first.y > trace->anchor.y && first.slope * back > first.y - trace->anchor.y)
        back = floor((first.y - trace->anchor.y) / first.slope);
    if (back > 0)
        leave_knot(trace,
                   (Mark){first.x - back, first.y - first.slope * back, first.slope,
                          first.error + trace->jump, 0},
                   knots);
}

static void pass(Trace *trace, Mark mark, Buffer *knots) {
    if (!trace->walking) {
        if (trace->any_knot)
            lead_in(trace, mark, knots);
        trace->walking = true;
        trace->first = mark;
        leave_knot(trace, mark, knots);
        return;
    }
    if (mark.x <= trace->held.x)
        return;
    if (trace->held.x > trace->anchor.x) {
        if (line_serves(trace, &mark))
            mark.error = fmax(mark.error, trace->held.error);
        else
            leave_knot(trace, trace->held, knots);
    }
    double run = mark.x - trace->anchor.x, rise = mark.y - trace->anchor.y;
    trace->least_slope = fmax(trace->least_slope, (rise - mark.tolerance) / run);
    trace->most_slope = fmin(trace->most_slope, (rise + mark.tolerance) / run);
    trace->held = mark;
}

/* A silence is crossed in a straight line, with a knot in the middle to say how unsure that is. */
static void bridge(Trace *trace, const Mark *to, const Prior *prior, Buffer *knots) {
    Mark from = trace->held, middle = *to;
    double run = to->x - from.x, bend = (from.slope - to->slope) * run / 8;
    middle.x = floor(from.x + run / 2);
    middle.slope = fmax(0, (to->y - from.y) / run);
    middle.y = from.y + middle.slope * (middle.x - from.x);
    middle.error = fmax(from.error, to->error) + fabs(bend) + prior->slope_error * run / 8;
    pass(trace, middle, knots);
}

/* Half a reach on, but to the near edge of a silence and then across it. */
static double place_after(const Bounds *heard, const EnvelopeLine *line) {
    double x = line->x + ceil(line->reach / 2);
    size_t after = bounds_before(heard, x);
    if (after == heard->count)
        return after ? 2 * x - bounds_last(heard).x : INFINITY;
    double to = heard->points[after].x, from = after ? heard->points[after - 1].x : line->x;
    if (to - from <= line->reach)
        return x;
    return from > line->x ? from : to;
}

static void visit(Trace *trace, const Segment *segment, const SegmentEstimate *reading,
                  Buffer *knots) {
    Mark mark = mark_of(&reading->line, reading->error);
    if (trace->walking &&
        mark.x - trace->held.x > fmax(2 * reading->line.reach, 2 * bounds_spacing(&segment->heard)))
        bridge(trace, &mark, &segment->prior, knots);
    pass(trace, mark, knots);
    trace->next_x = fmax(place_after(&segment->heard, &reading->line), nextafter(mark.x, INFINITY));
}

/* A backlog at the start leaves no points, and is timed from the first one after it. */
static double next_place(const Trace *trace, const Segment *segment) {
    if (trace->walking || !segment->heard.count)
        return trace->next_x;
    return fmax(trace->next_x, segment->heard.points[0].x);
}

void trace_break(Trace *trace, double jump) {
    trace->jump = jump;
    trace->after_break = trace->any_knot;
    trace->walking = false;
    trace->next_x = trace->due_x = trace->anchor.x + 1;
}

static double lag_for(const Trace *trace, const Segment *segment, const SegmentEstimate *reading) {
    double reach = fmax(reading->heard.reach, reading->two_way ? reading->sent.reach : 0);
    double spacing = bounds_spacing(&segment->heard);
    double lag = fmax(LAG_IN_REACHES * reach, LAG_IN_POINTS * spacing);
    if (prior_is_in_step(&segment->prior))
        lag = fmax(lag, fmin(LAG_IN_STEP * fmax(reach, segment->prior.in_step_reach),
                             segment->prior.most_reach));
    if (!trace->walking)
        lag = fmax(lag, fmax(FIRST_LAG_NS / segment->prior.slope, FIRST_LAG_IN_POINTS * spacing));
    return fmin(lag, envelope_most_reach(&segment->heard, &segment->prior));
}

void trace_settle(Trace *trace, const Segment *segment, double newest_x, Buffer *knots) {
    while (newest_x > trace->due_x) {
        double x = next_place(trace, segment);
        SegmentEstimate reading = segment_at(segment, x);
        double lag = lag_for(trace, segment, &reading);
        if (newest_x - x <= lag) {
            trace->due_x = fmax(x + lag, newest_x + lag / 8);
            return;
        }
        visit(trace, segment, &reading, knots);
        trace->due_x = trace->next_x + lag;
    }
}

void trace_approach(Trace *trace, const Segment *segment, double end_x, Buffer *knots) {
    while (segment->prior.slope > 0 && next_place(trace, segment) < end_x) {
        SegmentEstimate reading = segment_at(segment, next_place(trace, segment));
        visit(trace, segment, &reading, knots);
    }
}

void trace_end(Trace *trace, const EnvelopeLine *end, double error, Buffer *knots) {
    pass(trace, mark_of(end, error), knots);
    if (trace->held.x > trace->anchor.x)
        leave_knot(trace, trace->held, knots);
}
