#include "sim/fit_trial.h"

#include <stdio.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"
#include "support/check.h"

typedef struct {
    double time, bound; /* an infinite bound if there was no estimate */
} Estimate;

typedef struct {
    int64_t count;
    double time;
    Estimate estimates[2]; /* by Hindsight */
} Look;

Trial trial_new(FitConfig config, Oscillator truth) {
    return (Trial){.fit = fit_new(&config), .truth = truth, .step_ns = config.reference_step};
}

void trial_free(Trial *trial) {
    fit_free(trial->fit);
    buffer_free(&trial->knots);
    buffer_free(&trial->looks);
}

static void add_knot(Buffer *knots, Knot knot) {
    require(knot.ns_per_count >= 0 && isfinite(knot.ns_per_count) && knot.error_ns >= 0);
    if (knots->size) {
        Knot last;
        memcpy(&last, knots->data + knots->size - sizeof last, sizeof last);
        require(knot.count > last.count && knot.ns >= last.ns);
    }
    buffer_add(knots, &knot, sizeof knot);
}

static void store(Trial *trial) {
    Knot knot;
    while (fit_take_settled(trial->fit, &knot))
        add_knot(&trial->knots, knot);
    Observation observation;
    while (fit_take_observation(trial->fit, &observation))
        trial->observations++;
}

static int64_t reference_ns(const Trial *trial, double time) {
    int64_t step = trial->step_ns ? trial->step_ns : 1;
    return (int64_t)floor(time * 1e9 / (double)step) * step;
}

void trial_heard(Trial *trial, int64_t count, double time) {
    fit_heard(trial->fit, count, reference_ns(trial, time));
    store(trial);
}

void trial_sent(Trial *trial, int64_t count, double time) {
    fit_sent(trial->fit, count, reference_ns(trial, time));
    store(trial);
}

void trial_finish(Trial *trial) {
    fit_finish(trial->fit);
    store(trial);
}

static Estimate along(const Knot *knot, double slope, int64_t count) {
    return (Estimate){((double)knot->ns + slope * (double)(count - knot->count)) / 1e9,
                      (double)knot->error_ns / 1e9};
}

void trial_look(Trial *trial, double time) {
    Look look = {.count = oscillator_count(&trial->truth, time)};
    look.time = oscillator_time(&trial->truth, look.count);
    look.estimates[AS_LIVE].bound = INFINITY;
    Knot line;
    if (fit_live(trial->fit, &line)) {
        look.estimates[AS_LIVE] = along(&line, line.ns_per_count, look.count);
        look.estimates[AS_LIVE].bound =
            (double)fit_status(trial->fit, llround(time * 1e9)).error_ns / 1e9;
    }
    buffer_add(&trial->looks, &look, sizeof look);
}

/* The caller frees it. */
static Buffer all_knots(Trial *trial) {
    Buffer knots = {0};
    if (trial->knots.size)
        buffer_add(&knots, trial->knots.data, trial->knots.size);
    size_t count;
    const Knot *draft = fit_draft(trial->fit, &count);
    for (size_t i = 0; i < count; i++)
        add_knot(&knots, draft[i]);
    require(knots.size > 0);
    return knots;
}

static Estimate read_at(const Buffer *all, int64_t count) {
    const Knot *knots = (const Knot *)(void *)all->data;
    size_t low = 0, high = all->size / sizeof(Knot), end = high;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(knots[middle].count <= count ? &low : &high) = middle;
    }
    const Knot *from = &knots[low], *to = from + 1;
    if (count < from->count || low + 1 == end || to->after_break)
        return along(from, from->ns_per_count, count);
    double run = (double)(to->count - from->count);
    Estimate estimate = along(from, (double)(to->ns - from->ns) / run, count);
    estimate.bound = fmax(estimate.bound, (double)to->error_ns / 1e9);
    return estimate;
}

double trial_read(Trial *trial, int64_t count) {
    Buffer knots = all_knots(trial);
    double time = read_at(&knots, count).time;
    buffer_free(&knots);
    return time;
}

static const Look *read_looks(Trial *trial, size_t *count) {
    Look *looks = (Look *)(void *)trial->looks.data;
    *count = trial->looks.size / sizeof(Look);
    require(*count > 0);
    Buffer knots = all_knots(trial);
    double least = (double)fit_status(trial->fit, 0).least_error_ns / 1e9;
    for (size_t i = 0; i < *count; i++) {
        Estimate *read = &looks[i].estimates[AS_READ];
        *read = read_at(&knots, looks[i].count);
        read->bound = fmax(read->bound, least);
    }
    buffer_free(&knots);
    return looks;
}

static double error_of(const Look *look, Hindsight hindsight) {
    return look->estimates[hindsight].time - look->time;
}

Score trial_score(Trial *trial, Hindsight hindsight) {
    size_t count, scored = 0, covered = 0;
    const Look *looks = read_looks(trial, &count);
    double *errors = allocate(count, sizeof(double)), *bounds = allocate(count, sizeof(double));
    for (size_t i = 0; i < count; i++) {
        bounds[scored] = looks[i].estimates[hindsight].bound;
        errors[scored] = fabs(error_of(&looks[i], hindsight));
        if (isfinite(bounds[scored])) {
            covered += errors[scored] <= bounds[scored];
            scored++;
        }
    }
    require(scored > count / 2);
    Score score = {1e6 * quantile_in_place(errors, scored, 0.99),
                   1e6 * quantile_in_place(errors, scored, 1), (double)covered / (double)scored,
                   1e6 * quantile_in_place(bounds, scored, 0.5)};
    free(errors);
    free(bounds);
    return score;
}

double trial_disagreement_us(Trial *a, Trial *b, Hindsight hindsight) {
    size_t count, b_count;
    const Look *a_looks = read_looks(a, &count), *b_looks = read_looks(b, &b_count);
    require(count == b_count);
    double *gaps = allocate(count, sizeof(double));
    for (size_t i = 0; i < count; i++)
        gaps[i] = fabs(error_of(&a_looks[i], hindsight) - error_of(&b_looks[i], hindsight));
    double p99 = quantile_in_place(gaps, count, 0.99);
    free(gaps);
    return 1e6 * p99;
}

void score_print(const char *title, Score score) {
    printf("%-36s p99 %6.0f us, worst %6.0f us; bound %6.0f us, covers %6.2f %%\n", title,
           score.p99_us, score.worst_us, score.bound_us, 100 * score.covered);
}
