/* Loggers stamp 1600 rows a second in whole milliseconds, or a whole packet at once. Integrating
 * over such stamps would weigh some samples double and others not at all. */
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"
#include "model/signal/impact/pulse.h"

#define MILLISECOND 1e-3
#define HOLE_STEPS 3.5 /* fewer missing samples are bridged by a line */

static double step_before(ImpactPulse pulse, size_t i) {
    return pulse.samples[i].time - pulse.samples[i - 1].time;
}

/* The usual step between stamps that differ; 0 if none do. */
static double usual_step(ImpactPulse pulse) {
    double *steps = allocate(pulse.count, sizeof *steps);
    size_t count = 0;
    for (size_t i = 1; i < pulse.count; i++)
        if (step_before(pulse, i) > 0)
            steps[count++] = step_before(pulse, i);
    double step = count ? quantile_in_place(steps, count, 0.5) : 0;
    free(steps);
    return step;
}

/* How coarsely the stamps were rounded; 0 if they show no sign of it. */
static double stamp_resolution(ImpactPulse run, double usual) {
    double least = INFINITY, most = 0;
    for (size_t i = 1; i < run.count; i++) {
        least = fmin(least, step_before(run, i));
        most = fmax(most, step_before(run, i));
    }
    if (least <= 0)
        return usual;
    return least > 0.95 * MILLISECOND && most - least < 1.05 * MILLISECOND ? MILLISECOND : 0;
}

/* Moves the samples onto their least-squares line, if none is further from it than `slack`. */
static bool put_on_line(ImpactPulse run, double slack) {
    double count = (double)run.count, middle = (count - 1) / 2, origin = run.samples[0].time;
    double mean = 0, step = 0;
    for (size_t i = 0; i < run.count; i++) {
        mean += (run.samples[i].time - origin) / count;
        step += (run.samples[i].time - origin) * ((double)i - middle);
    }
    step /= count * (count * count - 1) / 12;
    double first = origin + mean - middle * step;
    for (size_t i = 0; i < run.count; i++)
        if (fabs(first + (double)i * step - run.samples[i].time) > slack)
            return false;
    for (size_t i = 0; i < run.count; i++)
        run.samples[i].time = first + (double)i * step;
    return true;
}

static void spread_repeats(ImpactPulse run, double usual) {
    for (size_t first = 0, end = 1; first < run.count; first = end++) {
        double time = run.samples[first].time;
        while (end < run.count && run.samples[end].time <= time)
            end++;
        double span = end < run.count ? run.samples[end].time - time : usual;
        for (size_t i = first; i < end; i++)
            run.samples[i].time = time + span * (double)(i - first) / (double)(end - first);
    }
}

static void even_out(ImpactPulse run, double usual) {
    double resolution = run.count > 1 ? stamp_resolution(run, usual) : 0;
    if (resolution > 0 && !put_on_line(run, resolution))
        spread_repeats(run, usual);
}

double pulse_prepare(ImpactPulse pulse) {
    ImpactSample *samples = pulse.samples;
    double usual = usual_step(pulse);
    for (size_t i = 0; i < pulse.count; i++)
        samples[i].after_hole = i > 0 && step_before(pulse, i) > HOLE_STEPS * usual;
    for (size_t first = 0, end = 1; first < pulse.count; first = end++) {
        while (end < pulse.count && !samples[end].after_hole)
            end++;
        even_out((ImpactPulse){samples + first, end - first}, usual);
    }

    double seconds = 0, steps = 0;
    samples[0].area = 0;
    for (size_t i = 1; i < pulse.count; i++) {
        double step = samples[i].after_hole ? 0 : step_before(pulse, i);
        samples[i].area =
            samples[i - 1].area + step * (samples[i - 1].resultant + samples[i].resultant) / 2;
        seconds += step;
        steps += !samples[i].after_hole;
    }
    return seconds > 0 ? steps / seconds : 0;
}
