#include "input/import/table/shown_units.h"

#include <math.h>

#include "base/memory.h"
#include "input/import/table/numbers.h"
#include "input/rows/units.h"

enum { AXES = 3, LEAST_TURNS = 8 };

#define TURN_S 0.1
#define MOST_RAD_S 70.0 /* 4000 deg/s, the widest range of a wearable gyroscope */

typedef struct {
    double along[AXES], size;
    bool is_whole; /* as counts are */
} Reading;

static Reading reading_at(const Layout *layout, size_t row, const size_t *columns) {
    Reading reading = {.is_whole = true};
    for (size_t i = 0; i < AXES; i++) {
        reading.along[i] = columns[i] == SIZE_MAX ? NAN : layout_number(layout, row, columns[i]);
        reading.size = hypot(reading.size, reading.along[i]);
        reading.is_whole &= reading.along[i] == floor(reading.along[i]);
    }
    return reading;
}

const char *unit_of_gravity(const Layout *layout, const size_t accel[3]) {
    static const char *const units[] = {"g", "m/s2", "mg"};
    const double sizes[] = {1, STANDARD_GRAVITY, 1000};
    double near[COUNT_OF(units)] = {0}, rows = 0, sum_of_sizes = 0, sum[AXES] = {0};
    for (size_t row = 0; row < layout->row_count; row++) {
        Reading reading = reading_at(layout, row, accel);
        if (!isfinite(reading.size))
            continue;
        rows++;
        sum_of_sizes += reading.size;
        for (size_t i = 0; i < AXES; i++) {
            sum[i] += reading.along[i];
            near[i] += fabs(reading.size / sizes[i] - 1) < 0.2;
        }
    }
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (near[i] > 0.5 * rows && hypot(hypot(sum[0], sum[1]), sum[2]) > 0.4 * sum_of_sizes)
            return units[i];
    return NULL;
}

/* Gravity's direction g changes by g x w. Gives the radians in a unit of w, fitted by least squares
 * over short stretches; or NAN if the fit explains too little. */
static double fit_turning(const Layout *layout, const size_t *gyro, const size_t *accel,
                          double step_s) {
    size_t rows = (size_t)fmin(fmax(TURN_S / step_s, 1), 1000), turns = 0;
    double product = 0, seen_squares = 0, due_squares = 0;
    for (size_t first = 0; first + rows < layout->row_count; first += rows) {
        Reading from = reading_at(layout, first, accel),
                to = reading_at(layout, first + rows, accel);
        double due[AXES] = {0};
        for (size_t row = first; row < first + rows; row++) {
            Reading g = reading_at(layout, row, accel), w = reading_at(layout, row, gyro);
            for (size_t i = 0; i < AXES; i++) {
                size_t j = (i + 1) % AXES, k = (i + 2) % AXES;
                due[i] += (g.along[j] * w.along[k] - g.along[k] * w.along[j]) / g.size * step_s;
            }
        }
        if (!isfinite(due[0] + due[1] + due[2] + 1 / to.size + to.size))
            continue;
        turns++;
        for (size_t i = 0; i < AXES; i++) {
            double seen = to.along[i] / to.size - from.along[i] / from.size;
            product += seen * due[i];
            seen_squares += seen * seen;
            due_squares += due[i] * due[i];
        }
    }
    bool explains = turns >= LEAST_TURNS && product > 0.5 * sqrt(seen_squares * due_squares);
    return explains ? product / due_squares : NAN;
}

const char *unit_of_turning(const Layout *layout, const size_t gyro[3], const size_t *accel,
                            double step_s) {
    double radians = accel && step_s > 0 ? fit_turning(layout, gyro, accel, step_s) : NAN;
    if (fabs(log2(radians)) < 1)
        return "rad/s";
    if (fabs(log2(radians * 180 / M_PI)) < 1)
        return "deg/s";
    double fastest = 0;
    bool whole = true;
    for (size_t row = 0; row < layout->row_count; row++) {
        Reading reading = reading_at(layout, row, gyro);
        fastest = fmax(fastest, reading.size);
        whole &= reading.is_whole || isnan(reading.size);
    }
    return !whole && fastest > MOST_RAD_S && fastest < 60 * MOST_RAD_S ? "deg/s" : NULL;
}

/* The field is 25 to 65 uT. In gauss it could not be told from numbers that were scaled to 1. */
const char *unit_of_field(const Layout *layout, const size_t mag[3]) {
    size_t near = 0, rows = 0;
    for (size_t row = 0; row < layout->row_count; row++) {
        Reading reading = reading_at(layout, row, mag);
        rows += isfinite(reading.size);
        near += reading.size > 20 && reading.size < 80 && !reading.is_whole;
    }
    return 2 * near > rows ? "uT" : NULL;
}
