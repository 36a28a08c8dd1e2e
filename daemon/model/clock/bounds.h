/* Points that a curve lies under, kept ever more thinly as they age. A curve that lies over its
 * points is kept upside down. */
#pragma once

#include <stddef.h>

enum { MOST_BOUNDS = 1024 };

/* Counts and nanoseconds since the fit's first observation. */
typedef struct {
    double x, y;
} Point;

/* A zeroed one is empty and ready. */
typedef struct {
    Point *points; /* x rises strictly */
    size_t count, capacity;
    size_t thinned_count;
    double added, first_added_x;
} Bounds;

/* Drops the points that `point` makes needless, since the curve rises by at least `least_slope`:
 * this is what removes a backlog. A point left of the last is ignored. */
void bounds_add(Bounds *bounds, Point point, double least_slope);
/* Every so many points, drops those left of `oldest_x` and those that no line would rest on. Leaves
 * a point about every `finest` counts at the newest end, and more of them from `wanted_x` on. */
void bounds_tidy(Bounds *bounds, double finest, double oldest_x, double wanted_x);
/* How many points lie left of `x`. */
size_t bounds_before(const Bounds *bounds, double x);
/* The mean distance between the points as they were added; 0 until there are two. */
double bounds_spacing(const Bounds *bounds);
void bounds_clear(Bounds *bounds);
void bounds_free(Bounds *bounds);

static inline Point bounds_last(const Bounds *bounds) {
    return bounds->points[bounds->count - 1];
}

/* Positive if `middle` is above the chord from `left` to `right`. */
static inline double point_bulge(Point left, Point middle, Point right) {
    return (middle.y - left.y) * (right.x - left.x) - (right.y - left.y) * (middle.x - left.x);
}
