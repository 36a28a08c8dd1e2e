#include "model/clock/bounds.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    TIDY_EVERY = 64,
    POINTS_PER_AGE = 32, /* neighbours may be this share of their age apart */
    POINTS_WANTED = 128,
};

static void drop_oldest(Bounds *bounds, size_t count) {
    bounds->count -= count;
    memmove(bounds->points, bounds->points + count, bounds->count * sizeof(Point));
}

void bounds_add(Bounds *bounds, Point point, double least_slope) {
    if (bounds->count) {
        Point last = bounds_last(bounds);
        if (point.x < last.x || (point.x == last.x && point.y >= last.y))
            return;
    }
    while (bounds->count) {
        Point last = bounds_last(bounds);
        if (point.y - last.y > least_slope * (point.x - last.x))
            break;
        bounds->count--;
    }
    if (bounds->count == MOST_BOUNDS)
        drop_oldest(bounds, TIDY_EVERY);
    if (bounds->added++ == 0)
        bounds->first_added_x = point.x;
    bounds->points = grow(bounds->points, &bounds->capacity, bounds->count + 1, sizeof(Point));
    bounds->points[bounds->count++] = point;
}

static void thin(Bounds *bounds, double finest, double wanted_x, bool even_corners) {
    Point *points = bounds->points;
    double newest = bounds_last(bounds).x, wanted_gap = (newest - wanted_x) / POINTS_WANTED;
    size_t kept = 1;
    for (size_t i = 1; i < bounds->count; i++) {
        double widest = (newest - points[i].x) / POINTS_PER_AGE;
        if (points[i].x > wanted_x && widest > wanted_gap)
            widest = wanted_gap;
        widest = widest > finest ? widest : finest;
        while (kept > 1 && points[i].x - points[kept - 2].x <= widest &&
               (even_corners || point_bulge(points[kept - 2], points[kept - 1], points[i]) >= 0))
            kept--;
        points[kept++] = points[i];
    }
    bounds->count = kept;
}

void bounds_tidy(Bounds *bounds, double finest, double oldest_x, double wanted_x) {
    if (bounds->count < bounds->thinned_count + TIDY_EVERY)
        return;
    drop_oldest(bounds, bounds_before(bounds, fmin(oldest_x, bounds_last(bounds).x)));
    thin(bounds, finest, wanted_x, false);
    /* Only points without noise leave so many corners, and then any of them will do. */
    if (bounds->count > MOST_BOUNDS - 2 * TIDY_EVERY)
        thin(bounds, finest, INFINITY, true);
    bounds->thinned_count =
        bounds->count < MOST_BOUNDS - TIDY_EVERY ? bounds->count : MOST_BOUNDS - TIDY_EVERY;
}

size_t bounds_before(const Bounds *bounds, double x) {
    size_t low = 0, high = bounds->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (bounds->points[middle].x < x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double bounds_spacing(const Bounds *bounds) {
    if (!bounds->count || bounds->added < 2)
        return 0;
    return (bounds_last(bounds).x - bounds->first_added_x) / (bounds->added - 1);
}

void bounds_clear(Bounds *bounds) {
    *bounds = (Bounds){.points = bounds->points, .capacity = bounds->capacity};
}

void bounds_free(Bounds *bounds) {
    free(bounds->points);
    *bounds = (Bounds){0};
}
