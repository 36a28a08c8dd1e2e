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

TEST(a_still_brief_or_silent_accelerometer_changes_only_the_quality) {
    Rhythm rhythm = rhythm_new(45, 45, 0.1, 50);
    Trace traces[] = {trace_new("ppg", 1, 100, 50), trace_new("accel", 3, 100, 50)};
    trace_add_beats(&traces[PULSE], 0, &rhythm, pulse_shape, 1);
    trace_add_noise(&traces[ACCEL], 0.01, 0, 1);
    trace_cut_out(&traces[ACCEL], 20, 40);
    trace_cut_out(&traces[ACCEL], 40.2, 50);
    AnalysisBench *alone = analysed("heart", traces, 1), *helped = analysed("heart", traces, 2);
    expect_rates(alone, "hr", &rhythm, 21, 2);
    for (size_t n = 0; n < json_array_size(alone->events); n++) {
        json_t *without = json_array_get(alone->events, n),
               *with = json_array_get(helped->events, n);
        assert_between(finding_number(without, "quality"), 0.5, finding_number(with, "quality"));
        json_object_set(with, "quality", json_object_get(without, "quality"));
    }
    analysis_bench_expect_same(alone, helped);
    analysis_bench_free(alone);
    analysis_bench_free(helped);
    free_run(traces);
}

static size_t count_sure(const AnalysisBench *bench, double from, double to) {
    size_t sure = 0;
    for (size_t n = 0; n < json_array_size(bench->events); n++) {
        const json_t *event = json_array_get(bench->events, n);
        bool doubtful = json_is_true(json_object_get(event, "doubtful"));
        assert_true(doubtful == (finding_number(event, "quality") < 0.5));
        sure += !doubtful && finding_number(event, "time") >= from &&
                finding_number(event, "time") < to;
    }
    return sure;
}

TEST(a_pulse_that_is_lost_in_motion_becomes_doubtful) {
    Rhythm rhythm = rhythm_new(120, 120, 0.02, 40);
    Trace traces[2];
    record_run(traces, &rhythm, 4, 140);
    trace_add_noise(&traces[PULSE], 1, 0.5, 4);
    AnalysisBench *bench = analysed("heart", traces, 2);
    assert_in_range(count_sure(bench, 0, 40), 13, 16);
    assert_in_range(count_sure(bench, 70, 140), 0, 2);
    assert_in_range(json_array_size(bench->events), 50, 67);
    analysis_bench_free(bench);
    free_run(traces);
}

TEST(a_harmonic_of_the_stride_that_the_accelerometer_lacks_is_doubtful) {
    Rhythm rhythm = rhythm_new(100, 100, 0, 1);
    Trace traces[2];
    record_run(traces, &rhythm, 0, 60);
    trace_add_sine(&traces[PULSE], 0, 1.5 * STRIDE_HZ, 1, 0);
    trace_add_sine(&traces[PULSE], 1, 1.5 * STRIDE_HZ, 1, 0);
    trace_add_sine(&traces[ACCEL], 0, STRIDE_HZ, 1, 0);
    AnalysisBench *bench = analysed("heart", traces, 2);
    assert_near(finding_number(analysis_bench_event(bench, "hr", 20), "bpm"), 90 * STRIDE_HZ, 2);
    assert_int_equal(count_sure(bench, 0, 60), 0);
    analysis_bench_free(bench);
    free_run(traces);
}

TEST(without_an_accelerometer_a_pulse_too_noisy_to_count_is_tracked_as_doubtful) {
    Trace trace = trace_new("ppg", 1, 64, 60);
    trace_add_sine(&trace, 0, 1.5, 1, 0);
    trace_add_noise(&trace, 1.5, 0, 5);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    Rhythm rhythm = rhythm_new(90, 90, 0, 60);
    expect_rates(bench, "hr", &rhythm, 20, 3);
    assert_int_equal(count_sure(bench, 0, 60), 0);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(noise_gives_no_rate_with_or_without_an_accelerometer) {
    Rhythm rhythm = rhythm_new(100, 100, 0, 1);
    for (uint64_t seed = 0; seed < 6; seed++) {
        Trace traces[2];
        record_run(traces, &rhythm, 0, 120);
        trace_rescale(&traces[PULSE], 0, 0);
        trace_add_noise(&traces[PULSE], 1, 0.45 * (double)(seed % 3), 10 + seed);
        AnalysisBench *bench = analysed("heart", traces, 1 + seed % 2);
        assert_int_equal(json_array_size(bench->events), 0);
        analysis_bench_free(bench);
        free_run(traces);
    }
}

TEST(no_rate_exceeds_230) {
    for (int bpm = 228; bpm < 245; bpm += 4)
        for (size_t streams = 1; streams <= 2; streams++) {
            Rhythm rhythm = rhythm_new(bpm, bpm, 0.01, 20);
            Trace traces[2];
            record_run(traces, &rhythm, 100, 20);
            AnalysisBench *bench = analysed("heart", traces, streams);
            assert_true(bpm > 230 || json_array_size(bench->events) > 0);
            for (size_t n = 0; n < json_array_size(bench->events); n++)
                assert_between(finding_number(json_array_get(bench->events, n), "bpm"), 30, 230);
            analysis_bench_free(bench);
            free_run(traces);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rate_is_the_hearts_and_not_the_strides),
        cmocka_unit_test(a_rising_rate_is_followed_through_the_cadence),
        cmocka_unit_test(footsteps_are_no_beats_and_give_no_rate),
        cmocka_unit_test(the_order_of_the_two_streams_does_not_matter),
        cmocka_unit_test(a_still_brief_or_silent_accelerometer_changes_only_the_quality),
        cmocka_unit_test(a_pulse_that_is_lost_in_motion_becomes_doubtful),
        cmocka_unit_test(
            without_an_accelerometer_a_pulse_too_noisy_to_count_is_tracked_as_doubtful),
        cmocka_unit_test(noise_gives_no_rate_with_or_without_an_accelerometer),
        cmocka_unit_test(no_rate_exceeds_230),
        cmocka_unit_test(a_harmonic_of_the_stride_that_the_accelerometer_lacks_is_doubtful),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
