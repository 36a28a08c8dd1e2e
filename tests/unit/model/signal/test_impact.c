#include "base/memory.h"
#include "base/random.h"
#include "support/analysis_bench.h"
#include "support/check.h"

/* Of a half-sine of 100 g and 10 ms, from the integrals. */
#define HALF_SINE_HIC 414.6
#define HALF_SINE_GSI 457.7

static void add_hit(Trace *trace, double start, double seconds, double peak_g) {
    for (size_t i = 0; i < trace->count; i++) {
        double phase = (trace->times[i] - start) / seconds;
        if (phase > 0 && phase < 1)
            trace_row(trace, i)[0] += peak_g * sin(M_PI * phase);
    }
}

static Trace one_hit(double rate_hz, double seconds, double peak_g) {
    Trace trace = trace_new("accel", 3, rate_hz, 1);
    add_hit(&trace, 0.5, seconds, peak_g);
    return trace;
}

/* Frees the trace. */
static AnalysisBench *run(Trace *trace, const char *const *settings, size_t expected) {
    AnalysisBench *bench = analysis_bench_new("impact", settings);
    analysis_bench_play(bench, trace, 1, 1, 0);
    trace_free(trace);
    assert_int_equal(analysis_bench_count(bench, "impact"), expected);
    return bench;
}

static double number(const AnalysisBench *bench, size_t n, const char *key) {
    return finding_number(analysis_bench_event(bench, "impact", n), key);
}

static bool flag(const AnalysisBench *bench, size_t n, const char *key) {
    const json_t *value = json_object_get(analysis_bench_event(bench, "impact", n), key);
    require(json_is_boolean(value));
    return json_is_true(value);
}

static bool only_hit_is(Trace *trace, const char *const *settings, const char *key) {
    AnalysisBench *bench = run(trace, settings, 1);
    bool value = flag(bench, 0, key);
    analysis_bench_free(bench);
    return value;
}

TEST(a_half_sine_has_its_known_measures_at_any_rate) {
    const double rates[] = {1600, 3200, 10000, 40000};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        Trace trace = one_hit(rates[i], 0.01, -100);
        AnalysisBench *bench = run(&trace, NULL, 1);
        assert_near(number(bench, 0, "peak_g"), 100, 0.01);
        assert_near(number(bench, 0, "hic15"), HALF_SINE_HIC, 0.015 * HALF_SINE_HIC);
        assert_near(number(bench, 0, "hic36"), HALF_SINE_HIC, 0.015 * HALF_SINE_HIC);
        assert_near(number(bench, 0, "gsi"), HALF_SINE_GSI, 1);
        assert_near(number(bench, 0, "duration_ms"), 10 * (1 - 2 * asin(0.1) / M_PI), 0.02);
        assert_near(number(bench, 0, "rate_hz"), rates[i], 0.1);
        assert_near(number(bench, 0, "from_us"), -50000, 1);
        assert_near(number(bench, 0, "time") + number(bench, 0, "peak_us") / 1e6, 0.505, 1e-5);
        assert_true(flag(bench, 0, "severe") && flag(bench, 0, "urgent"));
        assert_false(flag(bench, 0, "clipped") || flag(bench, 0, "incomplete"));
        analysis_bench_free(bench);
    }
}

TEST(hic_windows_need_not_end_on_a_sample) {
    Trace trace = trace_new("accel", 3, 104, 1);
    for (size_t i = 40; i < 60; i++)
        trace_row(&trace, i)[2] = 100;
    AnalysisBench *bench = run(&trace, NULL, 1);
    assert_near(number(bench, 0, "hic15"), 1500, 0.01);
    assert_near(number(bench, 0, "hic36"), 3600, 0.01);
    analysis_bench_free(bench);
}

TEST(coarse_stamps_do_not_change_the_measures) {
    const double rates[] = {800, 1600, 3200, 1600}, resolutions[] = {1e-3, 1e-3, 1e-3, 0.02};
    for (size_t n = 0; n < COUNT_OF(rates); n++) {
        Trace trace = one_hit(rates[n], 0.01, 100);
        Trace exact = one_hit(rates[n], 0.01, 100);
        AnalysisBench *truth = run(&exact, NULL, 1);
        for (size_t i = 0; i < trace.count; i++)
            trace.times[i] = floor(trace.times[i] / resolutions[n] + 1e-9) * resolutions[n];
        AnalysisBench *bench = run(&trace, NULL, 1);
        assert_near(number(bench, 0, "gsi"), number(truth, 0, "gsi"), 0.03 * HALF_SINE_GSI);
        assert_near(number(bench, 0, "hic15"), number(truth, 0, "hic15"), 0.03 * HALF_SINE_HIC);
        analysis_bench_free(truth);
        analysis_bench_free(bench);
    }
}

TEST(a_hit_is_reported_soon_after_its_pulse) {
    Trace trace = one_hit(1600, 0.01, 40);
    AnalysisBench *bench = analysis_bench_new("impact", NULL);
    analysis_bench_push(bench, &trace, 0, (size_t)(0.635 * 1600));
    bench->analysis->stop_waiting(bench->instance); /* for a gyro */
    assert_int_equal(analysis_bench_count(bench, "impact"), 1);
    assert_false(flag(bench, 0, "severe"));
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(rebounds_belong_to_their_hit) {
    Trace trace = trace_new("accel", 3, 1000, 2);
    add_hit(&trace, 0.2, 0.3, 30);
    add_hit(&trace, 0.55, 0.01, 50);
    add_hit(&trace, 0.8, 0.01, 20);
    add_hit(&trace, 1.5, 0.01, 9.9);
    AnalysisBench *bench = run(&trace, NULL, 2);
    assert_near(number(bench, 0, "peak_g"), 50, 0.01);
    assert_near(number(bench, 1, "peak_g"), 20, 0.01);
    analysis_bench_free(bench);
}

TEST(both_levels_can_be_set) {
    Trace trace = one_hit(1000, 0.02, 5);
    const char *settings[] = {"impact_threshold_g", "3", "impact_severe_g", "4.5", NULL};
    assert_true(only_hit_is(&trace, settings, "severe"));
}

TEST(a_stuck_sensor_is_reported_once_and_hides_no_hit) {
    Trace trace = trace_new("accel", 3, 400, 60);
    for (size_t i = 400; i < 400 * 50; i++)
        trace_row(&trace, i)[0] = 16;
    add_hit(&trace, 30, 0.02, 50);
    add_hit(&trace, 55, 0.02, 12);
    AnalysisBench *bench = run(&trace, NULL, 3);
    assert_true(flag(bench, 0, "sustained"));
    assert_near(number(bench, 1, "peak_g"), 66, 0.01);
    assert_near(number(bench, 2, "peak_g"), 12, 0.01);
    assert_false(flag(bench, 1, "sustained") || flag(bench, 2, "sustained"));
    analysis_bench_free(bench);
}

static void digitise(Trace *trace, double step_g, double range_g, double noise_g, Random *random) {
    for (size_t i = 0; i < 3 * trace->count; i++) {
        double value = round((trace->values[i] + random_normal(random, noise_g)) / step_g) * step_g;
        trace->values[i] = fmax(-range_g, fmin(range_g - step_g, value));
    }
}

TEST(a_known_range_shows_one_clipped_sample) {
    Random random = {1};
    for (int from_setting = 0; from_setting < 2; from_setting++) {
        Trace trace = one_hit(200, 0.01, 30);
        digitise(&trace, 0.125, 16, 0, &random);
        trace.spec.range = from_setting ? 0 : 16;
        const char *settings[] = {"clip_g", "16", NULL};
        assert_true(only_hit_is(&trace, from_setting ? settings : NULL, "clipped"));
    }
}

TEST(a_flat_top_is_clipping_and_a_rounded_peak_is_not) {
    Random random = {2};
    for (int round = 0; round < 60; round++) {
        double seconds = random_between(&random, 0.008, 0.08), noise = round % 3 * 0.05;
        double peak = random_between(&random, 20, 90) * (round % 2 ? 1 : -1);
        Trace whole = one_hit(1600, seconds, peak), cut = one_hit(1600, seconds, peak);
        digitise(&whole, round % 5 ? 0.049 : 0.78, 200, noise, &random);
        digitise(&cut, 0.049, 0.8 * fabs(peak), noise, &random);
        assert_false(only_hit_is(&whole, NULL, "clipped"));
        assert_true(only_hit_is(&cut, NULL, "clipped"));
    }
}

TEST(values_read_several_times_are_not_clipping) {
    Trace trace = one_hit(3200, 0.01, 50);
    for (size_t i = 0; i < trace.count; i++)
        trace_row(&trace, i)[0] = trace_row(&trace, i - i % 4)[0];
    assert_false(only_hit_is(&trace, NULL, "clipped"));
}

TEST(nothing_is_invented_for_a_hole) {
    Trace trace = trace_new("accel", 3, 1000, 1);
    for (size_t i = 500; i < 600; i++)
        trace_row(&trace, i)[0] = 100;
    trace_cut_out(&trace, 0.5045, 0.5945);
    AnalysisBench *bench = run(&trace, NULL, 1);
    assert_true(flag(bench, 0, "incomplete"));
    assert_near(number(bench, 0, "gsi"), 900, 1);
    analysis_bench_free(bench);
}

TEST(a_missing_axis_hides_no_hit) {
    Trace trace = one_hit(1000, 0.01, 50);
    for (size_t i = 0; i < trace.count; i++)
        trace_row(&trace, i)[1] = NAN;
    trace_row(&trace, 100)[0] = 1e300;
    assert_true(only_hit_is(&trace, NULL, "incomplete"));
}

TEST(a_pause_within_a_pulse_does_not_double_it) {
    Trace trace = one_hit(1000, 0.02, 50);
    AnalysisBench *bench = analysis_bench_new("impact", NULL);
    analysis_bench_push(bench, &trace, 0, 513);
    bench->analysis->flush(bench->instance);
    analysis_bench_push(bench, &trace, 513, trace.count - 513);
    assert_int_equal(analysis_bench_count(bench, "impact"), 1);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(time_that_stands_still_ends_a_window_too) {
    Trace trace = trace_new("accel", 3, 1000, 70);
    for (size_t i = 0; i < trace.count; i++) {
        trace.times[i] = 0;
        trace_row(&trace, i)[0] = 20;
    }
    assert_true(only_hit_is(&trace, NULL, "sustained"));
}

TEST(any_cut_of_wild_data_gives_the_same_events) {
    Random random = {3};
    Trace trace = trace_new("accel", 3, 500, 20);
    for (size_t i = 1; i < trace.count; i++) {
        double step = random_below(&random, 300) ? random_below(&random, 4) * 1e-3 : 0.2;
        trace.times[i] = trace.times[i - 1] + step;
        for (size_t axis = 0; axis < 3; axis++)
            trace_row(&trace, i)[axis] = random_below(&random, 9) ? random_normal(&random, 3) : NAN;
    }
    AnalysisBench *by_row = analysis_bench_new("impact", NULL);
    analysis_bench_play(by_row, &trace, 1, 0, 0);
    require(analysis_bench_count(by_row, "impact") > 10);
    AnalysisBench *by_block = run(&trace, NULL, analysis_bench_count(by_row, "impact"));
    analysis_bench_expect_same(by_row, by_block);
    analysis_bench_free(by_row);
    analysis_bench_free(by_block);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_half_sine_has_its_known_measures_at_any_rate),
        cmocka_unit_test(hic_windows_need_not_end_on_a_sample),
        cmocka_unit_test(coarse_stamps_do_not_change_the_measures),
        cmocka_unit_test(a_hit_is_reported_soon_after_its_pulse),
        cmocka_unit_test(rebounds_belong_to_their_hit),
        cmocka_unit_test(both_levels_can_be_set),
        cmocka_unit_test(a_stuck_sensor_is_reported_once_and_hides_no_hit),
        cmocka_unit_test(a_known_range_shows_one_clipped_sample),
        cmocka_unit_test(a_flat_top_is_clipping_and_a_rounded_peak_is_not),
        cmocka_unit_test(values_read_several_times_are_not_clipping),
        cmocka_unit_test(nothing_is_invented_for_a_hole),
        cmocka_unit_test(a_missing_axis_hides_no_hit),
        cmocka_unit_test(a_pause_within_a_pulse_does_not_double_it),
        cmocka_unit_test(time_that_stands_still_ends_a_window_too),
        cmocka_unit_test(any_cut_of_wild_data_gives_the_same_events),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
