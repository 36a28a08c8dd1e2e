#include "model/clock/screen.h"

#include <math.h>

enum {
    WITNESS_WITHIN = 64, /* observations, for one to confirm another */
    LEAST_HELD = 6,
};

#define LEAST_MARGIN_NS 1e6
/* How long a delay must last to be a step. A device's clock is trusted well above its link. */
#define COUNT_STEP_NS 3e9
#define CLOCK_STEP_NS 30e9
#define CLOCK_PATIENCE_NS 900e9
#define MOST_STEADY_GAIN 1e-3

/* How far the curve may be from a line that was fitted a while ago. */
static double margin(const EnvelopeLine *line, const Prior *prior, double x) {
    return 4 * line->scatter + 2 * (line->slope_error + prior->slope_error) * fabs(x - line->x);
}

/* True once three agree. */
static bool is_confirmed(Impossible *seen, Point point, double excess) {
    if (seen->since > WITNESS_WITHIN)
        seen->count = 0;
    seen->since = 0;
    if (seen->count == 2 && fmin(seen->excess[0], seen->excess[1]) > excess / 2)
        return true;
    if (seen->count == 2) {
        seen->points[0] = seen->points[1];
        seen->excess[0] = seen->excess[1];
        seen->count = 1;
    }
    seen->points[seen->count] = point;
    seen->excess[seen->count++] = excess;
    return false;
}

static void hold(Screen *screen, const EnvelopeLine *line, Point point) {
    if (!screen->held.count)
        screen->first_held_x = point.x;
    /* A backlog gains on the line, and so removes itself. */
    bounds_add(&screen->held, point, 0.9 * line->slope);
    if (screen->held.count > MOST_BOUNDS / 2)
        bounds_tidy(&screen->held, (point.x - screen->held.points[0].x) / 64, -INFINITY, INFINITY);
}

static bool has_settled_late(const Screen *screen, Expectation expected) {
    const Bounds *held = &screen->held;
    const EnvelopeLine *line = &expected.live->heard;
    double x = bounds_last(held).x, lasted = (x - held->points[0].x) * line->slope;
    if (held->count < LEAST_HELD)
        return false;
    if (expected.rate_prior->kind != FIT_DEVICE_CLOCK)
        return lasted > COUNT_STEP_NS;
    if (lasted < CLOCK_STEP_NS ||
        screen->agreed_x > screen->first_held_x + (x - screen->first_held_x) / 2)
        return false;
    if (lasted > CLOCK_PATIENCE_NS)
        return true;
    if (fmod(held->added, LEAST_HELD) != 0)
        return false;
    /* A queue that is still filling or draining does not keep pace with the clock. */
    EnvelopeLine late = envelope_at(held, expected.prior, x);
    double gain = fabs(late.slope - line->slope) + late.slope_error - expected.prior->slope_error;
    return late.proven && gain < MOST_STEADY_GAIN * line->slope;
}

static Screening screen_early(Screen *screen, Expectation expected, Point point, double excess) {
    Impossible *early = &screen->early;
    if (!is_confirmed(early, point, excess))
        return SCREEN_HOLD;
    early->count = 0;
    if (excess < rate_prior_least_step(expected.rate_prior, expected.prior))
        return SCREEN_PASS;
    bounds_clear(&screen->held);
    for (int i = 0; i < 2; i++) {
        if (early->excess[i] < 2 * excess && early->points[i].x < point.x)
            hold(screen, &expected.live->heard, early->points[i]);
    }
    hold(screen, &expected.live->heard, point);
    return SCREEN_STEP;
}

Screening screen_heard(Screen *screen, Expectation expected, Point point) {
    const EnvelopeLine *line = &expected.live->heard;
    double late = point.y - line_at(line, point.x), allowed = margin(line, expected.prior, point.x);
    screen->early.since++;
    if (-late > allowed + LEAST_MARGIN_NS + expected.prior->grain)
        return screen_early(screen, expected, point, -late);
    if (late <= fmax(allowed, rate_prior_least_step(expected.rate_prior, expected.prior))) {
        bounds_clear(&screen->held);
        return SCREEN_PASS;
    }
    hold(screen, line, point);
    return has_settled_late(screen, expected) ? SCREEN_STEP : SCREEN_HOLD;
}

Screening screen_sent(Screen *screen, Expectation expected, Point point) {
    const EnvelopeLine *line = &expected.live->heard;
    double excess = point.y - line_at(line, point.x),
           allowed = margin(line, expected.prior, point.x);
    double least_step = rate_prior_least_step(expected.rate_prior, expected.prior);
    screen->sent_late.since++;
    if (excess <= allowed + LEAST_MARGIN_NS + expected.prior->grain) {
        if (-excess < allowed + least_step)
            screen->agreed_x = point.x;
        return SCREEN_PASS;
    }
    if (!is_confirmed(&screen->sent_late, point, excess))
        return SCREEN_HOLD;
    if (excess > least_step)
        return screen->held.count ? SCREEN_STEP : SCREEN_HOLD;
    return SCREEN_PASS;
}

void screen_clear(Screen *screen) {
    bounds_clear(&screen->held);
    *screen = (Screen){.held = screen->held};
}
