#include "base/memory.h"
#include "support/check.h"
#include "support/vital_signs.h"

/* The valves open, and ring again as they close. */
static double vibration(double age, double interval) {
    double closing = age - 0.35 * sqrt(interval);
    return bump(age, 0, 0.03) * sin(2 * M_PI * 16 * age) +
           0.6 * bump(closing, 0, 0.025) * cos(2 * M_PI * 20 * closing);
}

/* In faster than out. */
static double breath(double age, double interval) {
    return bump(age / interval, 0.3, age < 0.3 * interval ? 0.15 : 0.25);
}

/* `turn` chooses how the sensor lies. */
static Trace record(const Rhythm *beats, const Rhythm *breaths, double rate_hz, double seconds,
                    double turn) {
    Trace trace = trace_new("accel", 3, rate_hz, seconds);
    trace_add_noise(&trace, 0.001, 0, 1);
    for (size_t axis = 0; axis < 3; axis++) {
        double angle = turn + 2 * M_PI * (double)axis / 3;
        trace_add_beats(&trace, axis, beats, vibration, 0.015 * cos(angle));
        trace_add_beats(&trace, axis, breaths, breath, 0.02 * sin(angle));
        trace_add_sine(&trace, axis, 0.01, 0.02, angle);
    }
    trace_rescale(&trace, 1, 0.58);
    return trace;
}

TEST(heart_and_breathing_are_found_in_any_orientation) {
    const struct {
        double bpm, jitter, breaths, rate_hz;
    } cases[] = {{35, 0.03, 5, 100},
                 {62, 0.03, 9, 50},
                 {80, 0.25, 15, 200},
                 {120, 0.03, 26, 52},
                 {180, 0.02, 40, 400}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Rhythm beats = rhythm_new(cases[i].bpm, cases[i].bpm, cases[i].jitter, 36);
        Rhythm breaths = rhythm_new(cases[i].breaths, cases[i].breaths, 0.03, 50);
        Trace trace = record(&beats, &breaths, cases[i].rate_hz, 36, (double)i);
        AnalysisBench *bench = analysed("chest", &trace, 1);
        expect_rates(bench, "hr", &beats, 4, 1.5);
        expect_rates(bench, "breath", &breaths, 4, 0.6);
        assert_near(finding_number(analysis_bench_event(bench, "breath", 0), "time"), 20, 0.01);
        assert_near(window_start(analysis_bench_event(bench, "breath", 3)), 5, 0.01);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(ten_samples_a_second_give_breathing_alone) {
    Rhythm beats = rhythm_new(70, 70, 0.03, 62), breaths = rhythm_new(12, 16, 0.05, 62);
    Trace trace = record(&beats, &breaths, 10, 62, 1);
    trace.spec.rate_hz = 100;
    AnalysisBench *bench = analysed("chest", &trace, 1);
    expect_rates(bench, "breath", &breaths, 9, 1);
    assert_int_equal(analysis_bench_count(bench, "hr"), 0);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(no_window_spans_a_gap) {
    Rhythm beats = rhythm_new(70, 70, 0.03, 50), breaths = rhythm_new(14, 14, 0.05, 50);
    Trace trace = record(&beats, &breaths, 50, 50, 2);
    trace_cut_out(&trace, 23, 24);
    expect_same_for_any_cutting("chest", NULL, &trace, 1, 0);
    AnalysisBench *bench = analysed("chest", &trace, 1);
    expect_restart(bench, "hr", 23, 24);
    expect_restart(bench, "breath", 23, 24);
    analysis_bench_free(bench);

    for (int second = 0; second < 50; second++) /* as a PSoC monitor loses them */
        trace_cut_out(&trace, 1.03 * second + 0.64, 1.03 * (second + 1));
    bench = analysed("chest", &trace, 1);
    assert_int_equal(json_array_size(bench->events), 0);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(an_idle_sensor_gives_nothing_and_stray_knocks_seldom_pass) {
    expect_nothing_on_a_table("chest", "accel", 3, 10, 120);
    expect_nothing_on_a_table("chest", "accel", 3, 50, 31);
    Trace trace = trace_new("accel", 3, 100, 81);
    trace_add_noise(&trace, 0.02, 0, 1);
    trace_add_spikes(&trace, 1.5, 1);
    AnalysisBench *bench = analysed("chest", &trace, 1);
    assert_in_range(json_array_size(bench->events), 0, 3); /* of 13 windows */
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(a_useless_signal_or_a_machine_gives_nothing) {
    expect_nothing_invented("chest", "accel", 3, 50, 36);
    Trace trace = trace_new("accel", 3, 100, 36);
    trace_add_sine(&trace, 1, 24.3, 0.05, 0);
    trace_add_noise(&trace, 0.002, 0, 1);
    AnalysisBench *bench = analysed("chest", &trace, 1);
    assert_int_equal(json_array_size(bench->events), 0);
    analysis_bench_free(bench);
    trace_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(heart_and_breathing_are_found_in_any_orientation),
        cmocka_unit_test(ten_samples_a_second_give_breathing_alone),
        cmocka_unit_test(no_window_spans_a_gap),
        cmocka_unit_test(an_idle_sensor_gives_nothing_and_stray_knocks_seldom_pass),
        cmocka_unit_test(a_useless_signal_or_a_machine_gives_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
