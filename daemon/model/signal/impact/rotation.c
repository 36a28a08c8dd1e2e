#include "model/signal/impact/rotation.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/j211.h"
#include "model/dsp/statistics.h"

enum {
    FEWEST_ROWS = 5,    /* of the five-point derivative */
    MOST_STRETCHING = 8 /* grid rows for each sample; a window with more is nearly all hole */
};
static const double G_MS2 = 9.80665;

static const double BRIC_CRITICAL_RAD_S[AXES] = {66.25, 56.45, 42.87};
/* DAMAGE's brain is three coupled, damped springs. The stiffness is per unit of inertia, in 1/s².
 */
static const double DAMAGE_STIFFNESS[AXES][AXES] = {
    {33778.3, 0, -1636.3}, {0, 23493, 0}, {-1636.3, 0, 18571.3}};
static const double DAMAGE_DAMPING_S = 0.0059148, DAMAGE_SCALE = 2.9903;
/* The springs' shortest period is 34 ms, so Euler's method errs by under 0.1 % at this step. */
static const double DAMAGE_STEP_S = 1e-5;

/* A vector at evenly spaced times, in the head's axes where those are known. */
typedef struct {
    double start, rate_hz;
    size_t count;
    double *axes[AXES];
} VectorSeries;

static VectorSeries series_new(double start, double rate_hz, size_t count) {
    double *values = allocate(count, AXES * sizeof *values);
    return (VectorSeries){start, rate_hz, count, {values, values + count, values + 2 * count}};
}

static void series_free(VectorSeries *series) {
    free(series->axes[0]);
}

static double series_time(const VectorSeries *series, size_t row) {
    return series->start + (double)row / series->rate_hz;
}

/* On the line between two rows. False outside the series. */
static bool series_at(const VectorSeries *series, double time, double *vector) {
    double last = (double)series->count - 1, at = (time - series->start) * series->rate_hz;
    size_t row = (size_t)fmin(fmax(at, 0), last - 1);
    for (size_t axis = 0; axis < AXES; axis++) {
        const double *values = series->axes[axis] + row;
        vector[axis] = values[0] + (at - (double)row) * (values[1] - values[0]);
    }
    return at > -0.01 && at < last + 0.01;
}

static double length_of(const double *vector) {
    return sqrt(dot_product(vector, vector, AXES));
}

static double greatest_length(const VectorSeries *series) {
    double greatest = 0;
    for (size_t i = 0; i < series->count; i++)
        greatest =
            fmax(greatest,
                 length_of((double[]){series->axes[0][i], series->axes[1][i], series->axes[2][i]}));
    return greatest;
}

/* Puts the samples on an even grid, turns and scales them, and filters them if the rate allows. The
 * series is empty if there are too few. */
static VectorSeries series_from(ImpactPulse pulse, double rate_hz, double scale,
                                const Mounting *mounting, double cfc) {
    if (pulse.count < FEWEST_ROWS)
        return (VectorSeries){0};
    const ImpactSample *sample = pulse.samples, *last = sample + pulse.count - 1;
    double span = last->time - sample->time, steps = round(span * rate_hz);
    if (!(steps + 1 >= FEWEST_ROWS && steps < MOST_STRETCHING * (double)pulse.count))
        return (VectorSeries){0};
    VectorSeries series = series_new(sample->time, steps / span, (size_t)steps + 1);
    for (size_t i = 0; i < series.count; i++) {
        double time = series_time(&series, i), vector[AXES];
        while (sample + 1 < last && sample[1].time <= time)
            sample++;
        double step = sample[1].time - sample->time;
        double share = step > 0 ? fmin((time - sample->time) / step, 1) : 1;
        for (size_t axis = 0; axis < AXES; axis++)
            vector[axis] = sample->axes[axis] + share * (sample[1].axes[axis] - sample->axes[axis]);
        for (size_t axis = 0; axis < AXES; axis++)
            series.axes[axis][i] = scale * dot_product(mounting->turn[axis], vector, AXES);
    }
    for (size_t axis = 0; axis < AXES && j211_allows(cfc, series.rate_hz); axis++)
        j211_filter(series.axes[axis], series.count, cfc, series.rate_hz);
    return series;
}

/* Per row, by the five-point stencil, and by fewer points at the ends. */
static double slope_at(const double *values, size_t count, size_t i) {
    if (i >= 2 && i + 2 < count)
        return (8 * (values[i + 1] - values[i - 1]) - (values[i + 2] - values[i - 2])) / 12;
    size_t before = i > 0 ? i - 1 : 0, after = i + 1 < count ? i + 1 : i;
    return (values[after] - values[before]) / (double)(after - before);
}

static VectorSeries derivative_of(const VectorSeries *series) {
    VectorSeries slopes = series_new(series->start, series->rate_hz, series->count);
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t i = 0; i < series->count; i++)
            slopes.axes[axis][i] = series->rate_hz * slope_at(series->axes[axis], series->count, i);
    return slopes;
}

static double bric_of(const VectorSeries *velocity) {
    double shares[AXES] = {0};
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t i = 0; i < velocity->count; i++)
            shares[axis] =
                fmax(shares[axis], fabs(velocity->axes[axis][i]) / BRIC_CRITICAL_RAD_S[axis]);
    return length_of(shares);
}

static double damage_of(const VectorSeries *acceleration) {
    double strain[AXES] = {0}, speed[AXES] = {0}, greatest = 0;
    double span = (double)(acceleration->count - 1) / acceleration->rate_hz;
    for (size_t step = 0; step < (size_t)(span / DAMAGE_STEP_S); step++) {
        double drive[AXES], load[AXES];
        series_at(acceleration, acceleration->start + (double)step * DAMAGE_STEP_S, drive);
        drive[2] = -drive[2]; /* as its authors' program does */
        for (size_t axis = 0; axis < AXES; axis++)
            load[axis] = strain[axis] + DAMAGE_DAMPING_S * speed[axis];
        for (size_t axis = 0; axis < AXES; axis++) {
            speed[axis] +=
                DAMAGE_STEP_S * (drive[axis] - dot_product(DAMAGE_STIFFNESS[axis], load, AXES));
            strain[axis] += DAMAGE_STEP_S * speed[axis];
        }
        greatest = fmax(greatest, length_of(strain));
    }
    return DAMAGE_SCALE * greatest;
}

/* A rigid head adds α × r + ω × (ω × r) at a point r from its centre of gravity. */
static double peak_at_centre(const VectorSeries *at_sensor_g, const VectorSeries *velocity,
                             const VectorSeries *acceleration, const double *offset_m) {
    double greatest = NAN;
    for (size_t i = 0; i < at_sensor_g->count; i++) {
        double time = series_time(at_sensor_g, i), omega[AXES], alpha[AXES];
        if (!series_at(velocity, time, omega) || !series_at(acceleration, time, alpha))
            continue;
        double tangential[AXES], speed[AXES], centripetal[AXES], at_centre[AXES];
        cross_product(alpha, offset_m, tangential);
        cross_product(omega, offset_m, speed);
        cross_product(omega, speed, centripetal);
        for (size_t axis = 0; axis < AXES; axis++)
            at_centre[axis] =
                at_sensor_g->axes[axis][i] - (tangential[axis] + centripetal[axis]) / G_MS2;
        greatest = fmax(greatest, length_of(at_centre));
    }
    return greatest;
}

static bool has_every_axis(ImpactPulse pulse) {
    return !pulse.samples[pulse_peak(pulse)].partial;
}

Rotation rotation_measure(ImpactPulse gyro, double gyro_hz, ImpactPulse accel, double accel_hz,
                          const Mounting *mounting, double cfc) {
    Rotation rotation = {NAN, NAN, NAN, NAN, NAN, NAN, gyro_hz > 0 ? gyro_hz : NAN};
    VectorSeries velocity = series_from(gyro, gyro_hz, M_PI / 180, mounting, cfc);
    if (velocity.count == 0)
        return rotation;
    VectorSeries acceleration = derivative_of(&velocity);
    rotation.cfc = j211_allows(cfc, velocity.rate_hz) ? cfc : NAN;
    rotation.peak_rad_s = greatest_length(&velocity);
    rotation.peak_rad_s2 = greatest_length(&acceleration);
    if (mounting->has_axes) {
        rotation.bric = bric_of(&velocity);
        rotation.damage = damage_of(&acceleration);
    }
    if (mounting->has_axes && mounting->has_offset && has_every_axis(accel)) {
        VectorSeries at_sensor = series_from(accel, accel_hz, 1, mounting, cfc);
        rotation.head_peak_g =
            peak_at_centre(&at_sensor, &velocity, &acceleration, mounting->offset_m);
        series_free(&at_sensor);
    }
    series_free(&velocity);
    series_free(&acceleration);
    return rotation;
}
