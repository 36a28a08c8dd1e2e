#include "base/memory.h"
#include "support/check.h"
#include "support/vital_signs.h"

static double single_peak(double age, double interval) {
    return bump(age / interval, 0.3, 0.2);
}

/* The auricle, then the ventricle. */
static double double_peak(double age, double interval) {
    return 0.7 * bump(age / interval, 0.15, 0.08) + bump(age / interval, 0.55, 0.1);
}

static Trace record(const Rhythm *rhythm, BeatShape *shape, double rate_hz, double seconds) {
    Trace trace = trace_new("ir", 1, rate_hz, seconds);
    trace_add_beats(&trace, 0, rhythm, shape, 1);
    trace_add_sine(&trace, 0, 0.004, 2, 0);
    trace_add_noise(&trace, 0.02, 0, 1);
    return trace;
}

static void expect_found(double bpm, BeatShape *shape, double rate_hz, double gain) {
    Rhythm rhythm = rhythm_new(bpm, bpm, 0.02, 91);
    Trace trace = record(&rhythm, shape, rate_hz, 91);
    trace_rescale(&trace, gain, 600);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_rates(bench, "hr", &rhythm, 7, 0.2 + 0.01 * bpm);
    const json_t *first = analysis_bench_event(bench, "hr", 0);
    assert_near(finding_number(first, "time") - window_start(first), 60, 1e-6);
    assert_int_equal(json_array_size(bench->beats), 0);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(the_whole_range_is_found_at_five_samples_a_second) {
    const double bpms[] = {3, 5, 11, 27, 58, 83, 104, 126, 141, 148};
    for (size_t i = 0; i < COUNT_OF(bpms); i++)
        expect_found(bpms[i], single_peak, 5, i % 2 ? -40 : 0.1);
    expect_found(150, single_peak, 20, 1);
}

TEST(a_beat_with_two_peaks_counts_once) {
    const double bpms[] = {4, 9, 20, 45, 70};
    for (size_t i = 0; i < COUNT_OF(bpms); i++) {
        expect_found(bpms[i], double_peak, 5, 10);
        expect_found(2 * bpms[i], double_peak, 25, -10);
    }
}

TEST(no_window_spans_a_gap) {
    Rhythm rhythm = rhythm_new(20, 24, 0.03, 150);
    Trace trace = record(&rhythm, double_peak, 5, 150);
    trace_cut_out(&trace, 70, 73);
    expect_same_for_any_cutting("heart", NULL, &trace, 1, 0);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_restart(bench, "hr", 70, 73);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(an_idle_sensor_gives_nothing) {
    expect_nothing_on_a_table("heart", "ir", 1, 5, 200);
}

TEST(a_useless_signal_gives_nothing) {
    expect_nothing_invented("heart", "ir", 1, 5, 300);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_whole_range_is_found_at_five_samples_a_second),
        cmocka_unit_test(a_beat_with_two_peaks_counts_once),
        cmocka_unit_test(no_window_spans_a_gap),
        cmocka_unit_test(an_idle_sensor_gives_nothing),
        cmocka_unit_test(a_useless_signal_gives_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
