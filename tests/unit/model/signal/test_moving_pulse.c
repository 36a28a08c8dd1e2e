#include "base/memory.h"
#include "support/check.h"
#include "support/vital_signs.h"

enum { PULSE, ACCEL };
static const double STRIDE_HZ = 1.35;

/* Two channels of pulse under a stride several times its height, which a tilted sensor sees a
 * little earlier. */
static void record_run(Trace *traces, const Rhythm *rhythm, double pulse_height, double seconds) {
    traces[PULSE] = trace_new("ppg", 2, 64, seconds);
    traces[ACCEL] = trace_new("accel", 3, 50, seconds);
    for (size_t c = 0; c < 2; c++) {
        trace_add_beats(&traces[PULSE], c, rhythm, pulse_shape, c ? -pulse_height : pulse_height);
        trace_add_sine(&traces[PULSE], c, STRIDE_HZ, 0.5, -0.5 - (double)c);
        trace_add_sine(&traces[PULSE], c, 2 * STRIDE_HZ, 2, -1);
    }
    for (size_t axis = 0; axis < 3; axis++) {
        trace_add_sine(&traces[ACCEL], axis, STRIDE_HZ, 0.5 - 0.3 * (double)axis, (double)axis);
        trace_add_sine(&traces[ACCEL], axis, 2 * STRIDE_HZ, 0.3 + 0.2 * (double)axis, 0);
    }
    trace_add_noise(&traces[PULSE], 0.05, 0, 1);
    trace_add_noise(&traces[ACCEL], 0.03, 0, 2);
    trace_rescale(&traces[ACCEL], 1, 0.58);
}

static void free_run(Trace *traces) {
    trace_free(&traces[PULSE]);
    trace_free(&traces[ACCEL]);
}

TEST(the_rate_is_the_hearts_and_not_the_strides) {
    const double bpms[] = {65, 100, 130, 195, 220};
    for (size_t i = 0; i < COUNT_OF(bpms); i++) {
        Rhythm rhythm = rhythm_new(bpms[i], bpms[i] + 5, 0.02, 31);
        Trace traces[2];
        record_run(traces, &rhythm, 1, 31);
        AnalysisBench *bench = analysed("heart", traces, 2);
        expect_rates(bench, "hr", &rhythm, 11, 1.5);
        analysis_bench_free(bench);
        free_run(traces);
    }
}

TEST(a_rising_rate_is_followed_through_the_cadence) {
    Rhythm rhythm = rhythm_new(130, 190, 0.01, 121);
    Trace traces[2];
    record_run(traces, &rhythm, 1, 121);
    AnalysisBench *bench = analysed("heart", traces, 2);
    expect_rates(bench, "hr", &rhythm, 52, 5);
    analysis_bench_free(bench);
    free_run(traces);
}

TEST(footsteps_are_no_beats_and_give_no_rate) {
    Rhythm rhythm = rhythm_new(100, 100, 0, 60);
    Trace traces[2];
    record_run(traces, &rhythm, 0, 60);
    AnalysisBench *bench = analysed("heart", traces, 2);
    assert_int_equal(json_array_size(bench->events), 0);
    for (size_t n = 0; n < json_array_size(bench->beats); n++) /* until the first window */
        assert_between(finding_number(json_array_get(bench->beats, n), "time"), 0, 8);
    analysis_bench_free(bench);

    trace_rescale(&traces[PULSE], 0, 0);
    trace_add_noise(&traces[PULSE], 1, 0.5, 3);
    bench = analysed("heart", traces, 2);
    assert_int_equal(json_array_size(bench->events), 0);
    analysis_bench_free(bench);
    free_run(traces);
}

TEST(the_order_of_the_two_streams_does_not_matter) {
    Rhythm rhythm = rhythm_new(110, 130, 0.02, 70);
    Trace traces[2];
    record_run(traces, &rhythm, 4, 70);
    trace_cut_out(&traces[ACCEL], 21, 21.5);
    trace_cut_out(&traces[ACCEL], 31, 36);
    trace_cut_out(&traces[PULSE], 50.1, 51);
    expect_same_for_any_cutting("heart", (const char *const[]){"hrv", "yes", NULL}, traces, 2, 7);
    free_run(traces);
}

TEST(a_still_brief_or_silent_accelerometer_changes_nothing) {
    Rhythm rhythm = rhythm_new(45, 45, 0.1, 50);
    Trace traces[] = {trace_new("ppg", 1, 100, 50), trace_new("accel", 3, 100, 50)};
    trace_add_beats(&traces[PULSE], 0, &rhythm, pulse_shape, 1);
    trace_add_noise(&traces[ACCEL], 0.01, 0, 1);
    trace_cut_out(&traces[ACCEL], 20, 40);
    trace_cut_out(&traces[ACCEL], 40.2, 50);
    AnalysisBench *alone = analysed("heart", traces, 1), *helped = analysed("heart", traces, 2);
    expect_rates(alone, "hr", &rhythm, 21, 2);
    analysis_bench_expect_same(alone, helped);
    analysis_bench_free(alone);
    analysis_bench_free(helped);
    free_run(traces);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rate_is_the_hearts_and_not_the_strides),
        cmocka_unit_test(a_rising_rate_is_followed_through_the_cadence),
        cmocka_unit_test(footsteps_are_no_beats_and_give_no_rate),
        cmocka_unit_test(the_order_of_the_two_streams_does_not_matter),
        cmocka_unit_test(a_still_brief_or_silent_accelerometer_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
