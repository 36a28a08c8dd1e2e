#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/clock/fit_state.h"
#include "model/dsp/statistics.h"

/* The rate counts as measured after so many observations over so many of the narrowest windows. */
enum { LEAST_POINTS = 12, LEAST_REACHES = 2 };
enum { MOST_SHORT_SEGMENTS = 2, MOST_HELD_NOTED = 4, POINTS_IN_STEP = 7 };

/* Leaves room to add and subtract. */
#define MOST_VALUE (INT64_C(1) << 62)
#define MOST_DISTANCE (INT64_C(1) << 61)

static void take_heard(Fit *fit, Point point);

Fit *fit_new(const FitConfig *config) {
    Fit *fit = allocate(1, sizeof *fit);
    fit->config = *config;
    fit->segments = 1;
    fit->weight = 1;
    fit->redraft_x = -INFINITY; /* the first count heard may lie before the first one sent */
    fit->rate_prior.kind = config->kind;
    fit->segment.prior = rate_prior_first_prior(config);
    fit->segment.delay = config->delay_known ? (double)config->delay_ns : 0;
    fit->segment.tick = config->kind == FIT_DEVICE_CLOCK ? rate_prior_stamp_grain(config) : 0;
    return fit;
}

void fit_free(Fit *fit) {
    if (!fit)
        return;
    bounds_free(&fit->segment.heard);
    bounds_free(&fit->segment.sent);
    bounds_free(&fit->screen.held);
    buffer_free(&fit->settled);
    buffer_free(&fit->draft);
    buffer_free(&fit->picker.picked);
    free(fit);
}

static double heard_span(const Fit *fit) {
    const Bounds *heard = &fit->segment.heard;
    return heard->count ? bounds_last(heard).x - heard->points[0].x : 0;
}

static bool can_measure(const Fit *fit) {
    return fit->segment.heard.count >= LEAST_POINTS &&
           heard_span(fit) >= LEAST_REACHES * fit->segment.prior.least_reach;
}

/* Over the segments that have ended and this one. */
static double run_slope(const Fit *fit) {
    const EnvelopeLine *live = &fit->live.line;
    Point first = {fit->trace.first.x, fit->trace.first.y};
    if (!fit->trace.walking) {
        first.x = live->x - heard_span(fit);
        first.y = segment_at(&fit->segment, first.x).line.y;
    }
    double run = fit->rate_prior.closed_x + live->x - first.x;
    double rise = fit->rate_prior.closed_y + live->y - first.y;
    return run > 0 && rise > 0 && (fit->rate_prior.measured || can_measure(fit)) ? rise / run
                                                                                 : live->slope;
}

static void refit(Fit *fit, double x) {
    Segment *segment = &fit->segment;
    double since_x = fmax(0, x - fit->live.line.x);
    fit->live = segment_at(segment, x);
    const EnvelopeLine *line = &fit->live.line;
    if (fit->live.two_way && fit->live.heard.y > line->y)
        segment->delay = segment->delay_error = fit->live.heard.y - line->y;
    if (line->proven || !fit->rate_prior.measured)
        fit->run_slope = run_slope(fit);
    if (line->proven && can_measure(fit) &&
        (fit->rate_prior.measured || (fit->config.kind == FIT_DEVICE_CLOCK && fit->looked_back)))
        rate_prior_learn(&fit->rate_prior, &segment->prior, line, fit->run_slope, since_x);
    fit->refit_x = x + fmax(line->reach / 16, segment->prior.least_reach / 4);
    fit->refit_added = (segment->heard.added + segment->sent.added) * 1.125;
}

static void add(Fit *fit, Point point, bool sent) {
    Segment *segment = &fit->segment;
    segment_add(segment, point, sent);
    if (!sent && fit->config.kind == FIT_DEVICE_CLOCK)
        segment->heard.added += fit->weight - 1;
    if (!fit->rate_prior.measured && fit->config.nominal_hz <= 0 && heard_span(fit) > 0) {
        double rise = bounds_last(&segment->heard).y - segment->heard.points[0].y;
        rate_prior_set_slope(&fit->rate_prior, &segment->prior, rise / heard_span(fit));
    }
    if (segment->prior.slope <= 0) {
        fit->live = (SegmentEstimate){.line = {.x = point.x, .y = point.y},
                                      .error = segment->prior.lateness};
        return;
    }
    segment_tidy(segment, fit->trace.next_x);
    const EnvelopeLine *side = sent ? &fit->live.sent : &fit->live.heard;
    double beyond = (sent ? 1 : -1) * (point.y - line_at(side, point.x));
    double x = fmax(point.x, fit->passed.x);
    if (x >= fit->refit_x || beyond > side->scatter ||
        segment->heard.added + segment->sent.added > fit->refit_added) {
        refit(fit, x);
        if (fit->rate_prior.measured)
            trace_settle(&fit->trace, segment, fit->passed.x, &fit->settled);
    }
}

static void end_segment(Fit *fit, double x) {
    if (segment_is_empty(&fit->segment))
        return;
    SegmentEstimate end = fit_has_line(fit) ? segment_at(&fit->segment, x) : fit->live;
    trace_approach(&fit->trace, &fit->segment, x, &fit->settled);
    trace_end(&fit->trace, &end.line, end.error, &fit->settled);
}

static void empty_segment(Fit *fit) {
    bounds_clear(&fit->segment.heard);
    bounds_clear(&fit->segment.sent);
    screen_clear(&fit->screen);
    fit->least_error = fit_least_error(fit);
    fit->jump_watch = (JumpWatch){0};
    fit->refit_added = 0;
    fit->redraft_x = -INFINITY;
}

static void break_segment(Fit *fit, double jump) {
    Bounds *sent = &fit->segment.sent;
    sent->count = bounds_before(sent, fit->passed.x + 1);
    end_segment(fit, fit->passed.x);
    if (fit->trace.walking) {
        fit->rate_prior.closed_x += fit->trace.anchor.x - fit->trace.first.x;
        fit->rate_prior.closed_y += fit->trace.anchor.y - fit->trace.first.y;
        fit->segments++;
    }
    trace_break(&fit->trace, jump);
    empty_segment(fit);
}

/* Takes over `points`. They are screened again, since they may hold a further step. */
static void replay(Fit *fit, Bounds points, size_t first) {
    double weight = fit->weight;
    fit->weight *= points.count ? fmax(1, points.added / (double)points.count) : 1;
    for (size_t i = first; i < points.count; i++)
        take_heard(fit, points.points[i]);
    fit->weight = weight;
    bounds_free(&points);
}

/* One step after another may be a rate that has changed, or that was measured on a backlog. */
static void forget_rate(Fit *fit) {
    double slope = fit->segment.prior.slope;
    fit->short_segments = 0;
    fit->rate_prior.measured = false;
    fit->segment.prior = rate_prior_first_prior(&fit->config);
    rate_prior_set_slope(&fit->rate_prior, &fit->segment.prior, slope);
}

/* Of the first few held points, since more steps may follow. */
static double size_of_step(const Fit *fit, const Bounds *held) {
    double sizes[POINTS_IN_STEP];
    size_t count = held->count < POINTS_IN_STEP ? held->count : POINTS_IN_STEP;
    for (size_t i = 0; i < count; i++)
        sizes[i] = fabs(held->points[i].y - line_at(&fit->live.heard, held->points[i].x));
    return count ? quantile_in_place(sizes, count, 0.5) : 0;
}

static bool is_one_way_clock(const Fit *fit) {
    return fit->config.kind == FIT_DEVICE_CLOCK && !fit->rate_prior.two_way;
}

static void take_step(Fit *fit) {
    Bounds held = fit->screen.held;
    fit->screen.held = (Bounds){0};
    double jump = size_of_step(fit, &held) + fit->live.error;
    /* A sender that slips through a link's slots would look just the same. */
    if (is_one_way_clock(fit) && jump < LONGEST_SLOT_NS)
        fit->least_error = fmax(fit->least_error, jump);
    fit->short_segments = can_measure(fit) ? 0 : fit->short_segments + 1;
    break_segment(fit, jump);
    if (fit->short_segments >= MOST_SHORT_SEGMENTS && fit->config.kind != FIT_DEVICE_CLOCK)
        forget_rate(fit);
    replay(fit, held, 0);
}

/* Screens the points again, from the `first` on. */
static void look_again(Fit *fit, size_t first) {
    Bounds heard = fit->segment.heard;
    fit->segment.heard = (Bounds){0};
    empty_segment(fit);
    for (size_t i = 0; i < first; i++)
        segment_add(&fit->segment, fit->passed = heard.points[i], false);
    if (first > 0) {
        fit->segment.heard.added = 1 + (fit->passed.x - heard.points[0].x) / bounds_spacing(&heard);
        refit(fit, fit->passed.x);
    }
    replay(fit, heard, first);
}

/* Samples may have been lost, or the clock have halted, before there was a rate to notice it by. */
static void take_first_measure(Fit *fit) {
    Segment *segment = &fit->segment;
    if (fit->config.kind != FIT_DEVICE_CLOCK) {
        rate_prior_measure_roughly(&fit->rate_prior, &segment->prior, &segment->heard);
        look_again(fit, 0);
    } else if (!fit->looked_back) {
        fit->looked_back = true;
        size_t halt =
            rate_prior_measure_between_halts(&fit->rate_prior, &segment->prior, &segment->heard);
        if (halt)
            look_again(fit, halt);
        else
            refit(fit, fit->passed.x);
    }
}

static Expectation expectation(const Fit *fit) {
    return (Expectation){&fit->live, &fit->rate_prior, &fit->segment.prior};
}

static void study_lateness(Fit *fit, Point point) {
    Prior *prior = &fit->segment.prior;
    rate_prior_note_lateness(&fit->rate_prior, prior, point.y - line_at(&fit->live.heard, point.x));
    if (is_one_way_clock(fit))
        fit->least_error = fmax(fit->least_error, jump_watch_add(&fit->jump_watch, prior, point));
}

/* The first few that are held count towards the link's own delays, or none could ever raise them.
 */
static void note_held(Fit *fit, Point point) {
    Bounds *held = &fit->screen.held;
    if (!held->count || bounds_last(held).x != point.x)
        return;
    held->added += fit->weight - 1;
    if (held->added <= MOST_HELD_NOTED)
        rate_prior_note_delay(&fit->rate_prior, &fit->segment.prior,
                              point.y - line_at(&fit->live.heard, point.x));
}

static void take_heard(Fit *fit, Point point) {
    if (fit->rate_prior.measured && fit->segment.heard.count) {
        Screening screening = screen_heard(&fit->screen, expectation(fit), point);
        if (screening == SCREEN_HOLD && fit->config.kind == FIT_DEVICE_CLOCK)
            note_held(fit, point);
        if (screening == SCREEN_STEP)
            take_step(fit);
        if (screening != SCREEN_PASS)
            return;
        if (fit->weight < 2 || fit->config.kind != FIT_DEVICE_CLOCK)
            study_lateness(fit, point);
    }
    fit->passed = point;
    add(fit, point, false);
}

/* False for an observation that is of no use. */
static bool locate(Fit *fit, int64_t count, int64_t ns, Point *point) {
    if (fit->finished || count <= -MOST_VALUE || count >= MOST_VALUE || ns <= -MOST_VALUE ||
        ns >= MOST_VALUE)
        return false;
    if (!fit->started) {
        fit->trace.origin_count = count;
        fit->trace.origin_ns = ns;
        fit->heard_x = -INFINITY;
        fit->started = true;
    }
    count -= fit->trace.origin_count;
    ns -= fit->trace.origin_ns;
    *point = (Point){(double)count, (double)ns};
    return llabs(count) <= MOST_DISTANCE && llabs(ns) <= MOST_DISTANCE;
}

/* A file seldom says that its times are whole seconds or milliseconds. */
static void study_reference(Fit *fit, double x, int64_t ns) {
    copy_check_add(&fit->copy_check, x * fit_nominal_tick(fit), ns);
    if (!fit->config.reference_step)
        fit->segment.tick = fit->segment.prior.grain =
            rate_prior_stamp_grain(&fit->config) + (double)copy_check_step(&fit->copy_check);
}

void fit_heard(Fit *fit, int64_t count, int64_t ns) {
    Point point;
    if (!locate(fit, count, ns, &point) || point.x <= fit->heard_x)
        return;
    if (fit->config.kind == FIT_DEVICE_CLOCK)
        study_reference(fit, point.x, ns - fit->trace.origin_ns);
    /* A reference that is rounded down shows a time that is up to a step early. */
    point.y += (double)fit->config.reference_step;
    if (isfinite(fit->heard_x))
        rate_prior_note_stride(&fit->rate_prior, point.x - fit->heard_x);
    if (fit->must_break && !segment_is_empty(&fit->segment))
        break_segment(fit, 0);
    fit->must_break = false;
    take_heard(fit, point);
    if (!fit->rate_prior.measured && can_measure(fit))
        take_first_measure(fit);
    const Bounds *held = &fit->screen.held;
    if (fit->passed.x != point.x && !(held->count && bounds_last(held).x == point.x))
        return; /* too early to be true, so far */
    fit->heard_x = point.x;
    fit->newest_x = fmax(fit->newest_x, point.x);
    observation_picker_offer(&fit->picker, (Observation){count, ns, false}, fit->live.line.slope);
}

void fit_sent(Fit *fit, int64_t count, int64_t ns) {
    Point point;
    if (!locate(fit, count, ns, &point) || fit->segment.prior.slope <= 0)
        return;
    double shown_x = point.x++; /* it is the next count that had not been reached */
    if (shown_x < fit->trace.next_x && fit->trace.any_knot)
        return;
    if (fit->rate_prior.measured && fit->segment.heard.count) {
        Screening screening = screen_sent(&fit->screen, expectation(fit), point);
        if (screening == SCREEN_HOLD)
            return;
        if (screening == SCREEN_STEP)
            take_step(fit);
    }
    fit->rate_prior.two_way = true;
    fit->segment.prior.spread = 0;
    add(fit, point, true);
    observation_picker_offer(&fit->picker, (Observation){count, ns, true}, fit->live.line.slope);
}

static void end_of_connection(Fit *fit) {
    /* Three late packets are a loss sooner than a stall that the end cut short. */
    while (fit->config.kind != FIT_DEVICE_CLOCK && fit->screen.held.count >= 3)
        take_step(fit);
}

void fit_reconnected(Fit *fit) {
    if (fit->finished)
        return;
    end_of_connection(fit);
    /* A clock that has halted is still behind on the next connection. */
    if (fit->config.kind != FIT_DEVICE_CLOCK)
        screen_clear(&fit->screen);
    if (fit->config.kind == FIT_SAMPLE_COUNT) {
        fit->must_break = true;
        fit->passed.x = fit->newest_x;
    }
}

/* Too little follows these halts to prove them, so their size stays in the bound. */
static void take_last_halts(Fit *fit) {
    if (!fit->rate_prior.measured && fit->segment.heard.count >= LEAST_POINTS)
        take_first_measure(fit);
    while (screen_holds_halt(&fit->screen, expectation(fit))) {
        double jump = size_of_step(fit, &fit->screen.held);
        take_step(fit);
        fit->segment.unproven += jump;
    }
}

void fit_finish(Fit *fit) {
    if (fit->finished)
        return;
    end_of_connection(fit);
    if (fit->config.kind == FIT_DEVICE_CLOCK)
        take_last_halts(fit);
    if (fit_has_line(fit))
        refit(fit, fit->passed.x);
    if (!segment_is_empty(&fit->segment)) {
        trace_approach(&fit->trace, &fit->segment, fit->passed.x, &fit->settled);
        double error;
        EnvelopeLine end = fit_newest_line(fit, &error);
        trace_end(&fit->trace, &end, error, &fit->settled);
    }
    observation_picker_finish(&fit->picker);
    fit->finished = true;
}
