#include "model/signal/heart/variability.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"

enum { MOST_BEATS_PER_S = 5, SPARE_S = 30, NEIGHBOURS = 2 };
static const double GREATEST_DEPARTURE = 0.2;

Variability variability_new(double window_s) {
    size_t capacity = (size_t)(window_s + SPARE_S) * MOST_BEATS_PER_S;
    return (Variability){window_s, ring_new(capacity), ring_new(capacity)};
}

void variability_free(Variability *variability) {
    ring_free(&variability->times);
    ring_free(&variability->intervals_ms);
}

void variability_add(Variability *variability, double time, double interval_ms) {
    ring_push(&variability->times, time);
    ring_push(&variability->intervals_ms, interval_ms);
}

static bool is_normal(const double *intervals, size_t count, size_t at) {
    double near[2 * NEIGHBOURS + 1];
    size_t known = 0;
    for (size_t i = at < NEIGHBOURS ? 0 : at - NEIGHBOURS; i < count && i <= at + NEIGHBOURS; i++)
        if (!isnan(intervals[i]))
            near[known++] = intervals[i];
    return fabs(intervals[at] / quantile_in_place(near, known, 0.5) - 1) <= GREATEST_DEPARTURE;
}

void variability_describe(const Variability *variability, double end, json_t *fields) {
    size_t count = variability->times.count, normals = 0, pairs = 0;
    const double *times = ring_last(&variability->times, count);
    const double *intervals = ring_last(&variability->intervals_ms, count);
    while (count > 0 && times[count - 1] > end)
        count--;
    double *normal = allocate(count + 1, sizeof *normal), squares = 0, covered_ms = 0;
    bool after_normal = false;
    for (size_t i = 0; i < count; i++) {
        bool usable = times[i] > end - variability->window_s && is_normal(intervals, count, i);
        if (usable && after_normal) {
            squares += pow(intervals[i] - intervals[i - 1], 2);
            pairs++;
        }
        if (usable)
            covered_ms += normal[normals++] = intervals[i];
        after_normal = usable;
    }
    if (pairs > 0 && covered_ms / 1000 >= variability->window_s / 2) {
        double sdnn = deviation_of(normal, normals) * sqrt((double)normals / (double)(normals - 1));
        double rmssd = sqrt(squares / (double)pairs);
        json_object_set_new(fields, "rmssd_ms", json_real(round(10 * rmssd) / 10));
        json_object_set_new(fields, "sdnn_ms", json_real(round(10 * sdnn) / 10));
    }
    free(normal);
}
