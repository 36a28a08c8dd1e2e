#include "base/memory.h"
#include "base/random.h"
#include "support/analysis_bench.h"
#include "support/check.h"

typedef struct {
    double x, y, z;
} Direction;

static Direction any_direction(Random *random) {
    Direction d = {random_normal(random, 1), random_normal(random, 1), random_normal(random, 1)};
    double length = sqrt(d.x * d.x + d.y * d.y + d.z * d.z);
    return (Direction){d.x / length, d.y / length, d.z / length};
}

static Direction across(Direction d) {
    double length = hypot(d.x, d.y);
    return (Direction){-d.y / length, d.x / length, 0};
}

static void add_along(Trace *trace, size_t row, Direction d, double g) {
    double *values = trace_row(trace, row);
    values[0] += g * d.x, values[1] += g * d.y, values[2] += g * d.z;
}

static Trace at_rest(Random *random, double rate_hz, double seconds, Direction down) {
    Trace trace = trace_new("accel", 3, rate_hz, seconds);
    for (size_t i = 0; i < trace.count * 3; i++)
        trace.values[i] = random_between(random, -0.015, 0.015);
    for (size_t i = 0; i < trace.count; i++)
        add_along(&trace, i, down, 1);
    return trace;
}

static void ring(Trace *trace, Direction d, double at, double g, double hz, double decay) {
    for (size_t i = (size_t)ceil(at / trace->times[1]); i < trace->count; i++) {
        double after = trace->times[i] - at;
        if (after > 8 * decay)
            break;
        add_along(trace, i, d, g * exp(-after / decay) * cos(2 * M_PI * hz * after));
    }
}

static void strike(Trace *trace, Random *random, Direction d, double at, double times[3]) {
    for (size_t i = 0; i < 3; i++) {
        times[i] = at += random_between(random, 0.16, 0.7);
        ring(trace, d, at, random_between(random, 2.5, 4), 20, 0.012);
    }
}

static void run(Trace *trace, Random *random, Direction down, double from, double to) {
    double period = random_between(random, 0.3, 0.6);
    for (int step = 0; from + step * period < to; step++)
        ring(trace, down, from + step * period + random_normal(random, 0.01),
             random_between(random, 1.5, 3), 8, 0.05);
}

static AnalysisBench *play(const Trace *trace, uint64_t seed) {
    AnalysisBench *bench = analysis_bench_new("taps", NULL);
    analysis_bench_play(bench, trace, 1, seed, 0);
    return bench;
}

static size_t count_taps(Trace *trace) {
    AnalysisBench *bench = play(trace, 1);
    size_t count = analysis_bench_count(bench, "tap");
    analysis_bench_free(bench);
    trace_free(trace);
    return count;
}

/* Whether exactly those strokes were found. */
static bool finds(Trace *trace, const double times[3], double tolerance) {
    AnalysisBench *bench = play(trace, 1);
    bool found = analysis_bench_count(bench, "tap") == 1;
    for (size_t i = 0; found && i < 3; i++) {
        const json_t *event = analysis_bench_event(bench, "tap", 0);
        double after = json_number_value(json_array_get(json_object_get(event, "taps_us"), i));
        found = fabs(finding_number(event, "time") + after / 1e6 - times[i]) <= tolerance;
    }
    analysis_bench_free(bench);
    trace_free(trace);
    return found;
}

TEST(strokes_are_timed_to_half_a_sample_at_any_rate_and_angle) {
    static const double rates[] = {50, 100, 200, 833, 3200};
    for (size_t r = 0; r < COUNT_OF(rates); r++) {
        int found = 0;
        for (uint64_t seed = 1; seed <= 40; seed++) {
            Random random = {seed};
            Trace trace = at_rest(&random, rates[r], 6, any_direction(&random));
            double times[3];
            strike(&trace, &random, any_direction(&random), 2, times);
            /* At 50 Hz the first sample of a stroke can fall where its ringing crosses zero. */
            found += finds(&trace, times, (rates[r] > 50 ? 0.501 : 1.501) / rates[r]);
        }
        assert_between(found, rates[r] > 50 ? 40 : 38, 40);
    }
}

TEST(taps_are_found_among_running_steps) {
    int found = 0;
    for (uint64_t seed = 1; seed <= 100; seed++) {
        Random random = {seed};
        Direction down = any_direction(&random);
        Trace trace = at_rest(&random, 200, 12, down);
        double times[3];
        run(&trace, &random, down, 1, 11);
        strike(&trace, &random, across(down), 5, times);
        found += finds(&trace, times, 0.008);
    }
    assert_between(found, 95, 100);
}

TEST(steps_are_no_taps_even_between_gaps) {
    for (uint64_t seed = 1; seed <= 40; seed++) {
        Random random = {seed};
        Direction down = any_direction(&random);
        Trace trace = at_rest(&random, seed % 2 ? 50 : 200, 40, down);
        run(&trace, &random, down, 2, 38);
        trace_cut_out(&trace, 10, 14);
        trace_cut_out(&trace, 15.3, 20);
        assert_int_equal(count_taps(&trace), 0);
    }
}

TEST(only_three_strokes_count) {
    for (int strokes = 1; strokes <= 6; strokes++) {
        Random random = {1};
        Trace trace = at_rest(&random, 400, 8, (Direction){0, 0, 1});
        for (int i = 0; i < strokes; i++)
            ring(&trace, (Direction){1, 0, 0}, 2 + 0.3 * i, 3, 20, 0.012);
        assert_int_equal(count_taps(&trace), strokes == 3);
    }
}

TEST(three_shakes_are_no_taps) {
    Random random = {1};
    Trace trace = at_rest(&random, 100, 8, (Direction){0, 0, 1});
    for (size_t i = 300; i < 400; i++)
        add_along(&trace, i, (Direction){1, 0, 0}, 3 * sin(2 * M_PI * 3 * trace.times[i]));
    assert_int_equal(count_taps(&trace), 0);
}

TEST(cuts_pauses_and_missing_values_change_nothing) {
    Random random = {7};
    Trace trace = at_rest(&random, 200, 20, any_direction(&random));
    double times[3];
    strike(&trace, &random, any_direction(&random), 2, times);
    strike(&trace, &random, any_direction(&random), 12, times);
    trace_row(&trace, 100)[1] = NAN;
    trace_row(&trace, 1800)[0] = INFINITY;
    AnalysisBench *whole = play(&trace, 0), *paused = analysis_bench_new("taps", NULL);
    for (size_t first = 0; first < trace.count; first += 40) {
        analysis_bench_push(paused, &trace, first, 40);
        paused->analysis->flush(paused->instance);
    }
    assert_int_equal(analysis_bench_count(whole, "tap"), 2);
    assert_near(finding_number(analysis_bench_event(whole, "tap", 0), "rate_hz"), 200, 0);
    analysis_bench_expect_same(whole, paused);
    analysis_bench_free(whole);
    analysis_bench_free(paused);
    trace_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strokes_are_timed_to_half_a_sample_at_any_rate_and_angle),
        cmocka_unit_test(taps_are_found_among_running_steps),
        cmocka_unit_test(steps_are_no_taps_even_between_gaps),
        cmocka_unit_test(only_three_strokes_count),
        cmocka_unit_test(three_shakes_are_no_taps),
        cmocka_unit_test(cuts_pauses_and_missing_values_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
