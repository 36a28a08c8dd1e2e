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
#define LEVEL_NS 1e9 /* a level of lateness is the least of so long */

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
        bounds_tidy(&screen->held, (point.x - screen->held.points[0].x) / 128, -INFINITY,
                    screen->held.points[0].x);
}

/* The least lateness of the held points from `*next` on, over a second. Moves `*next` past them. */
static double next_level(const Bounds *held, const EnvelopeLine *line, size_t *next) {
    double level = INFINITY, from_x = held->points[*next].x;
    for (size_t taken = 0; *next < held->count; ++*next, taken++) {
        Point point = held->points[*next];
        if (taken >= LEAST_HELD / 2 && (point.x - from_x) * line->slope > LEVEL_NS)
            break;
        level = fmin(level, point.y - line_at(line, point.x));
    }
    return level;
}

static bool stays_level(const Screen *screen, Expectation expected, size_t next) {
    const Bounds *held = &screen->held;
    const EnvelopeLine *line = &expected.live->heard;
    double level = next_level(held, line, &next),
           rise = level - fmin(screen->on_time[0], screen->on_time[1]);
    double tolerance =
        fmin(rate_prior_least_step(expected.rate_prior, expected.prior) / 2, rise / 8);
    if (next == held->count || fabs(next_level(held, line, &next) - level) > tolerance)
        return false;
    while (next < held->count) {
        double drift = margin(line, expected.prior, held->points[next].x);
        if (next_level(held, line, &next) < level - tolerance - drift)
            return false;
    }
    return true;
}

/* A queue fills and drains gradually. More halts may have followed the first, and a packet or two
 * may have been delayed just before it. */
bool screen_holds_halt(const Screen *screen, Expectation expected) {
    return screen->held.count >= LEAST_HELD &&
           (stays_level(screen, expected, 0) || stays_level(screen, expected, LEAST_HELD / 2));
}

double screen_held_lateness(const Screen *screen, const EnvelopeLine *line) {
    const Bounds *held = &screen->held;
    bool is_backlog = held->count < LEAST_HELD / 2 && held->added > (double)held->count;
    if (!held->count || is_backlog)
        return 0;
    return bounds_last(held).y - line_at(line, bounds_last(held).x);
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
    if (screen->early.since % LEAST_HELD != 0)
        return false;
    if (screen_holds_halt(screen, expected))
        return true;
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
    /* A link's delay may fall by a slot. Clocks halt, but seldom gain so little. */
    double least = rate_prior_least_step(expected.rate_prior, expected.prior);
    if (expected.rate_prior->kind == FIT_DEVICE_CLOCK)
        least = LONGEST_SLOT_NS + 2 * expected.prior->grain;
    if (excess < least)
        return SCREEN_PASS;
    bounds_clear(&screen->held);
    for (int i = 0; i < 2; i++) {
        if (early->excess[i] < 2 * excess && early->points[i].x < point.x)
            hold(screen, &expected.live->heard, early->points[i]);
    }
    hold(screen, &expected.live->heard, point);
    return SCREEN_STEP;
}

static void note_on_time(Screen *screen, const EnvelopeLine *line, double x, double late) {
    if ((x - screen->on_time_x) * line->slope > LEVEL_NS) {
        screen->on_time[1] = screen->on_time[0];
        screen->on_time[0] = late;
        screen->on_time_x = x;
    }
    screen->on_time[0] = fmin(screen->on_time[0], late);
}

Screening screen_heard(Screen *screen, Expectation expected, Point point) {
    const EnvelopeLine *line = &expected.live->heard;
    double late = point.y - line_at(line, point.x), allowed = margin(line, expected.prior, point.x);
    screen->early.since++;
    if (-late > allowed + LEAST_MARGIN_NS + expected.prior->grain)
        return screen_early(screen, expected, point, -late);
    double least_step = rate_prior_least_step(expected.rate_prior, expected.prior);
    /* The margin of a young line soon grows past any halt, so this one cannot wait to be proved. */
    if (late <= allowed && late > fmax(least_step, screen_held_lateness(screen, line) / 2) &&
        expected.rate_prior->kind == FIT_DEVICE_CLOCK && screen_holds_halt(screen, expected)) {
        hold(screen, line, point);
        return SCREEN_STEP;
    }
    if (late <= fmax(allowed, least_step)) {
        bounds_clear(&screen->held);
        note_on_time(screen, line, point.x, late);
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
        if (-excess < allowed + fmax(least_step, LONGEST_SLOT_NS))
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
