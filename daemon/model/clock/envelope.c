#include "model/clock/envelope.h"

#include <math.h>

enum {
    PARTS = 8,       /* a window is judged by the lowest point in each of so many parts, */
    LEAST_PARTS = 6, /* of which so many must have one */
    MOST_WINDOWS = 40,
    LEAST_IN_STEP = 3,

    MOST_REACH_POINTS = 512,
};

/* A line's slope is uncertain by this many times its scatter over its reach. */
#define SLOPE_DOUBT 2.0
/* A narrow window overrules a wide one that is further from it than this many times its scatter. */
#define OVERRULE 5.0
/* Windows up to this many times the narrowest lean on the prior for their slope. Wider ones would
 * lag behind the wander if they did. */
#define MOST_TEMPERED 8.0

typedef struct {
    const Point *points;
    size_t count;
} Window;

/* The lines of ever wider windows around one place. */
typedef struct {
    EnvelopeLine lines[MOST_WINDOWS];
    size_t count, in_step;
} Ladder;

static double width_of(Window window) {
    return window.points[window.count - 1].x - window.points[0].x;
}

static double clamp(double value, double least, double most) {
    return value < least ? least : value > most ? most : value;
}

/* Slides inwards at the ends, so as to keep its width. */
static Window window_around(const Bounds *bounds, double x, double reach) {
    double from = fmax(fmin(x - reach, bounds_last(bounds).x - 2 * reach), bounds->points[0].x);
    size_t first = bounds_before(bounds, from);
    size_t end = bounds_before(bounds, nextafter(from + 2 * reach, INFINITY));
    return (Window){bounds->points + first, end - first};
}

static Window lower_hull(Window window, Point *corners) {
    size_t count = 0;
    for (size_t i = 0; i < window.count; i++) {
        while (count > 1 &&
               point_bulge(corners[count - 2], corners[count - 1], window.points[i]) >= 0)
            count--;
        corners[count++] = window.points[i];
    }
    return (Window){corners, count};
}

/* Of all lines under the points, the edge across the middle is the highest on average. */
static double middle_slope(Window hull) {
    double middle = hull.points[0].x + width_of(hull) / 2;
    const Point *edge = hull.points;
    while (edge + 2 < hull.points + hull.count && edge[1].x < middle)
        edge++;
    return (edge[1].y - edge[0].y) / (edge[1].x - edge[0].x);
}

static void rest_on(EnvelopeLine *line, Window window) {
    line->y = INFINITY;
    for (size_t i = 0; i < window.count; i++) {
        double y = window.points[i].y - line->slope * (window.points[i].x - line->x);
        line->y = y < line->y ? y : line->y;
    }
}

/* Noise keeps the parts of a narrow window off the line, and wander those of a wide one. */
static bool measure_scatter(EnvelopeLine *line, Window window) {
    double lowest[PARTS], parts_per_count = PARTS / width_of(window);
    for (int part = 0; part < PARTS; part++)
        lowest[part] = INFINITY;
    for (size_t i = 0; i < window.count; i++) {
        Point point = window.points[i];
        int part = (int)clamp((point.x - window.points[0].x) * parts_per_count, 0, PARTS - 1);
        double height = point.y - line_at(line, point.x);
        lowest[part] = height < lowest[part] ? height : lowest[part];
    }
    double squares = 0;
    int filled = 0;
    for (int part = 0; part < PARTS; part++) {
        if (lowest[part] < INFINITY) {
            squares += lowest[part] * lowest[part];
            filled++;
        }
    }
    if (filled < LEAST_PARTS)
        return false;
    line->scatter = sqrt(squares / (filled - 2)); /* two of them hold the line up */
    return true;
}

/* Keeps to the prior's slope for as long as the points cannot tell the difference. */
static void temper_slope(EnvelopeLine *line, const Prior *prior) {
    double change = line->slope - prior->slope, noise = line->slope_error * line->slope_error;
    double doubt = prior->slope_error * prior->slope_error + fmax(0, change * change - noise);
    line->slope = prior->slope + change * doubt / (doubt + noise);
}

/* Points that keep step with a rounding, or with the slots of a link, are all late by the same
 * unknown amount. They give themselves away by lying closer to their line than chance would put
 * them. Only a window wide enough for them to slip through the slots shows the curve. */
static double hidden_lateness(const Prior *prior, double scatter, double points) {
    double slot = fmax(prior->grain, prior->spread);
    return scatter * points < fmax(prior->grain, 2 * prior->spread) ? slot / 2 : 0;
}

static bool fit_window(Window window, const Prior *prior, double spacing, EnvelopeLine *line) {
    if (window.count < LEAST_PARTS)
        return false;
    Point corners[MOST_BOUNDS];
    Window hull = lower_hull(window, corners);
    line->slope = clamp(middle_slope(hull), prior->least_slope, prior->most_slope);
    rest_on(line, hull);
    if (!measure_scatter(line, window))
        return false;
    line->reach = width_of(window) / 2;

    double points = fmax((double)window.count, 2 * line->reach / spacing);
    double hidden = hidden_lateness(prior, line->scatter, points);
    line->in_step = hidden > 0;
    line->scatter +=
        (prior->grain + 2 * prior->lateness) / points + 1; /* a few can line up by luck */
    line->slope_error = SLOPE_DOUBT * line->scatter / line->reach;
    if (line->reach < MOST_TEMPERED * prior->least_reach) {
        temper_slope(line, prior);
        rest_on(line, hull);
    }
    double outside = fabs(line->x - (window.points[0].x + line->reach)) - line->reach;
    line->scatter += hidden + fmax(0, outside) * (line->slope_error + prior->slope_error);
    return true;
}

/* A change in the newest part of a window has nothing after it to show it up. */
static void overrule(EnvelopeLine *lines, size_t count) {
    for (size_t wide = 1; wide < count; wide++) {
        for (size_t narrow = 0; narrow < wide; narrow++) {
            double excess =
                fabs(lines[wide].y - lines[narrow].y) - OVERRULE * lines[narrow].scatter;
            lines[wide].scatter = fmax(lines[wide].scatter, excess);
        }
    }
}

/* Wander harms a line more than its scatter shows, and noise less, so width counts against it. */
static double cost_of(const EnvelopeLine *line) {
    return line->scatter * line->scatter * sqrt(line->reach);
}

static EnvelopeLine blend(const EnvelopeLine *lines, size_t count) {
    double least = INFINITY, total = 0;
    for (size_t i = 0; i < count; i++)
        least = fmin(least, cost_of(&lines[i]));
    EnvelopeLine sum = {.x = lines[0].x, .proven = true};
    for (size_t i = 0; i < count; i++) {
        double merit = least / cost_of(&lines[i]), weight = merit * merit;
        total += weight;
        double share = weight / total;
        sum.y += share * (lines[i].y - sum.y);
        sum.slope += share * (lines[i].slope - sum.slope);
        sum.scatter += share * (lines[i].scatter - sum.scatter);
        sum.slope_error += share * (lines[i].slope_error - sum.slope_error);
        sum.reach += share * (log(lines[i].reach) - sum.reach);
    }
    sum.reach = exp(sum.reach);
    return sum;
}

/* The narrowest window that has so many points, or all there are. */
static Window window_with(const Bounds *bounds, double x, size_t count, double *reach) {
    Window window = window_around(bounds, x, *reach);
    while (window.count < count && window.count < bounds->count) {
        *reach *= 2;
        window = window_around(bounds, x, *reach);
    }
    return window;
}

/* For points too few to show their own scatter, which is then taken from the prior. */
static EnvelopeLine guess(const Bounds *bounds, const Prior *prior, double x) {
    EnvelopeLine line = {.x = x, .slope = prior->slope, .slope_error = prior->slope_error};
    line.reach = prior->least_reach;
    Window near = window_with(bounds, x, 1, &line.reach);
    double reach = line.reach;
    Window wide = window_with(bounds, x, LEAST_PARTS, &reach);
    if (wide.count > 1) {
        Point corners[MOST_BOUNDS];
        line.slope =
            clamp(middle_slope(lower_hull(wide, corners)), prior->least_slope, prior->most_slope);
        line.slope_error = SLOPE_DOUBT * (prior->grain + prior->lateness) / width_of(wide);
        temper_slope(&line, prior);
        line.slope_error =
            fmin(line.slope_error, prior->slope_error + fabs(line.slope - prior->slope));
    }
    rest_on(&line, near);
    double furthest = fmax(x - near.points[0].x, near.points[near.count - 1].x - x);
    line.scatter =
        prior->grain + prior->lateness / (double)near.count + furthest * line.slope_error;
    return line;
}

double envelope_most_reach(const Bounds *bounds, const Prior *prior) {
    return fmax(prior->most_reach, MOST_REACH_POINTS * bounds_spacing(bounds));
}

/* One window may seem in step by chance. When several are, the narrower ones tell nothing. */
static void climb(Ladder *ladder, const Prior *prior, EnvelopeLine line) {
    if (line.in_step && (++ladder->in_step >= LEAST_IN_STEP || prior_is_in_step(prior)))
        ladder->count = 0;
    ladder->lines[ladder->count++] = line;
}

EnvelopeLine envelope_at(const Bounds *bounds, const Prior *prior, double x) {
    Ladder ladder = {0};
    size_t points = 0;
    double most_reach = envelope_most_reach(bounds, prior), spacing = bounds_spacing(bounds);
    /* A window that spans several swings of temperature rests on their troughs and looks good. */
    if (!prior_is_in_step(prior))
        most_reach = fmax(prior->most_reach / 16, MOST_REACH_POINTS * spacing);
    for (int level = 0; level < MOST_WINDOWS && points < bounds->count; level++) {
        double reach = ldexp(prior->least_reach, level);
        if (level && reach > most_reach)
            break;
        Window window = window_around(bounds, x, reach);
        EnvelopeLine line = {.x = x};
        if (window.count > points && fit_window(window, prior, spacing, &line))
            climb(&ladder, prior, line);
        points = window.count;
    }
    if (!ladder.count)
        return guess(bounds, prior, x);

    if (bounds_last(bounds).x - x < prior->least_reach)
        overrule(ladder.lines, ladder.count);
    EnvelopeLine line = blend(ladder.lines, ladder.count);
    line.in_step = ladder.in_step >= LEAST_IN_STEP;
    return line;
}
