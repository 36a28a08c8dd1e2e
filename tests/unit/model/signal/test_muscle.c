#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "model/signal/muscle/calibration.h"
#include "model/signal/muscle/muscle_settings.h"
#include "support/analysis_bench.h"
#include "support/check.h"

static Random chance = {1};

/* Overwrites a span of a channel with noise about a mean. */
static void fill(Trace *trace, size_t channel, double from, double to, double mean, double noise) {
    for (size_t i = 0; i < trace->count; i++)
        if (trace->times[i] >= from && trace->times[i] < to)
            trace_row(trace, i)[channel] = mean + random_normal(&chance, noise);
}

static Trace at_rest(size_t channels, double rate_hz, double seconds, double mean, double noise) {
    Trace trace = trace_new("emg", channels, rate_hz, seconds);
    for (size_t channel = 0; channel < channels; channel++)
        fill(&trace, channel, 0, seconds, mean, noise);
    return trace;
}

/* Frees the trace. */
static AnalysisBench *run(Trace *trace, const char *const *settings) {
    AnalysisBench *bench = analysis_bench_new("muscle", settings);
    AnalysisBench *by_row = analysis_bench_new("muscle", settings);
    analysis_bench_play(bench, trace, 1, 7, 0);
    analysis_bench_play(by_row, trace, 1, 0, 0);
    analysis_bench_expect_same(bench, by_row);
    analysis_bench_free(by_row);
    trace_free(trace);
    return bench;
}

/* Frees the bench. */
static void expect_hand(AnalysisBench *bench, size_t contractions, const char *states) {
    Buffer seen = {0};
    for (size_t i = 0; i < analysis_bench_count(bench, "hand"); i++) {
        const json_t *event = analysis_bench_event(bench, "hand", i);
        const char *reason = json_string_value(json_object_get(event, "reason"));
        buffer_printf(&seen, "%s%s%s%s", i ? " " : "",
                      json_string_value(json_object_get(event, "state")), reason ? ":" : "",
                      reason ? reason : "");
    }
    assert_string_equal(buffer_text(&seen), states);
    assert_int_equal(analysis_bench_count(bench, "contraction"), contractions);
    buffer_free(&seen);
    analysis_bench_free(bench);
}

static void expect_prompt_onsets(double rate_hz, double rest_mean, double rest_noise,
                                 double effort_mean, double effort_noise) {
    const double onsets[] = {2.01, 4.52, 7.037};
    Trace trace = at_rest(1, rate_hz, 9, rest_mean, rest_noise);
    for (size_t i = 0; i < COUNT_OF(onsets); i++)
        fill(&trace, 0, onsets[i], onsets[i] + 1, effort_mean, effort_noise);
    AnalysisBench *bench = run(&trace, NULL);
    for (size_t i = 0; i < COUNT_OF(onsets); i++) {
        const json_t *event = analysis_bench_event(bench, "contraction", i);
        double time = finding_number(event, "time");
        assert_near(time, onsets[i], 0.09);
        assert_between(time + finding_number(event, "detected_us") / 1e6 - onsets[i], 0, 0.15);
        assert_true(json_is_true(json_object_get(event, "urgent")));
    }
    expect_hand(bench, 3, "closed open closed");
}

TEST(raw_onsets_come_within_150_ms_at_any_rate_gain_and_offset) {
    expect_prompt_onsets(200, 0, 1.5, 0, 30);
    expect_prompt_onsets(500, 512, 3, 512, 60);
    expect_prompt_onsets(1000, -2e-3, 5e-6, -2e-3, 5e-5);
    expect_prompt_onsets(4000, 0, 1000, 0, 9000);
}

TEST(levels_need_no_setting_at_any_rate_or_polarity) {
    expect_prompt_onsets(16, 5, 1, 80, 8);
    expect_prompt_onsets(50, -5, 1, -80, 8);
    expect_prompt_onsets(100, 0, 0, 80, 0);
    expect_prompt_onsets(1000, 0.2, 0.01, 2, 0.01);
}

TEST(noise_clicks_and_drift_are_no_contraction) {
    const double rates[] = {100, 200, 1000};
    for (size_t n = 0; n < COUNT_OF(rates); n++) {
        Trace trace = at_rest(1, rates[n], 30000 / rates[n], 0, 2);
        for (size_t i = 0; i < trace.count; i++)
            trace.values[i] += 20 * sin(trace.times[i] - 0.2) + (i % 2000 == 999 ? 10000 : 0);
        expect_hand(run(&trace, NULL), 0, "");
    }
    Trace flat = at_rest(1, 500, 10, 512, 0);
    expect_hand(run(&flat, NULL), 0, "");
}

TEST(a_long_hold_is_one_contraction_and_the_next_is_found) {
    Trace trace = at_rest(1, 200, 60, 0, 1);
    fill(&trace, 0, 3, 50, 0, 20);
    fill(&trace, 0, 55, 56, 0, 20);
    expect_hand(run(&trace, NULL), 2, "closed open");
}

TEST(the_hand_follows_two_muscles_with_a_refractory_time) {
    const struct {
        size_t channel;
        double time;
    } efforts[] = {{0, 2}, {0, 2.7}, {1, 4}, {1, 5}, {0, 6}, {1, 6.3}, {0, 8}, {2, 9}};
    Trace trace = at_rest(3, 500, 10, 0, 1);
    for (size_t i = 0; i < COUNT_OF(efforts); i++)
        fill(&trace, efforts[i].channel, efforts[i].time, efforts[i].time + 0.2, 0, 30);
    expect_hand(run(&trace, NULL), COUNT_OF(efforts), "closed special open closed");
}

/* A grip, a fault from 4 s to 7 s that the caller adds, and another grip. */
static Trace around_a_fault(double rate_hz) {
    Trace trace = at_rest(1, rate_hz, 12, 512, 3);
    fill(&trace, 0, 2, 3, 512, 50);
    fill(&trace, 0, 10, 11, 512, 50);
    return trace;
}

TEST(an_electrode_at_a_rail_changes_nothing) {
    for (int rail = 0; rail <= 1023; rail += 1023) {
        Trace trace = around_a_fault(500);
        fill(&trace, 0, 4, 7, rail, 0);
        expect_hand(run(&trace, NULL), 2, "closed misplaced:flat open");
    }
}

TEST(a_floating_electrode_changes_nothing) {
    for (int round = 0; round < 12; round++) {
        Trace trace = around_a_fault(round % 2 ? 1000 : 250);
        double start = random_between(&chance, 4, 4.1), hz = round % 4 < 2 ? 50 : 60;
        bool hum = round < 8;
        for (size_t i = 0; i < trace.count; i++) {
            double time = trace.times[i];
            if (time >= start && time < 7)
                trace.values[i] = hum ? trace.values[i] + 300 * sin(2 * M_PI * hz * time)
                                      : 1023 * random_below(&chance, 2);
        }
        expect_hand(run(&trace, NULL), 2,
                    hum ? "closed misplaced:hum open" : "closed misplaced:saturated open");
    }
}

TEST(a_level_on_its_way_past_the_limit_moves_nothing) {
    Trace trace = at_rest(2, 12.5, 14, 4, 0.5);
    for (size_t i = 0; i < 30; i++)
        trace_row(&trace, 25 + i)[0] = fmin(125.0 * (double)(i + 1), 1000);
    fill(&trace, 1, 3, 4, 80, 5);
    fill(&trace, 0, 10, 11, 80, 5);
    expect_hand(run(&trace, NULL), 2, "misplaced:too_high closed");
}

TEST(the_limit_can_be_raised) {
    Trace trace = at_rest(1, 20, 6, 20, 2);
    fill(&trace, 0, 3, 4, 700, 20);
    expect_hand(run(&trace, (const char *[]){"emg_misplaced_level", "1000", NULL}), 1, "closed");
}

TEST(gaps_and_missing_values_make_no_onset) {
    Trace trace = at_rest(1, 500, 16, 0, 1);
    fill(&trace, 0, 4, 7, 0, 30);
    fill(&trace, 0, 9, 10, NAN, 0);
    fill(&trace, 0, 10, 13, 400, 1);
    fill(&trace, 0, 13, 16, 400, 30);
    trace_cut_out(&trace, 3, 5);
    expect_hand(run(&trace, NULL), 1, "closed");
}

static json_t *calibrate(Trace *rest, Trace *effort, Error *error) {
    Calibration *calibration = calibration_new();
    Trace *traces[] = {rest, effort};
    for (CalibrationSpan span = 0; span < CALIBRATION_SPANS; span++) {
        Trace *trace = traces[span];
        calibration_push(calibration, span,
                         &(SignalRows){&trace->spec, trace->times, trace->values, trace->count});
        trace_free(trace);
    }
    json_t *result = calibration_result(calibration, error);
    calibration_free(calibration);
    return result;
}

static const char *setting_of(const json_t *result, const char *key) {
    return json_string_value(json_object_get(json_object_get(result, "settings"), key));
}

TEST(a_calibration_finds_efforts_too_weak_for_the_automatic_threshold) {
    const double means[][2] = {{512, 512}, {300, 520}}, noises[][2] = {{5, 10}, {5, 5}};
    for (size_t n = 0; n < 2; n++) {
        Trace rest = at_rest(2, 1000, 3, means[n][0], noises[n][0]);
        Trace effort = at_rest(2, 1000, 3, means[n][0], noises[n][0]);
        fill(&effort, 0, 1, 3, means[n][1], noises[n][1]);
        Error error;
        json_t *result = calibrate(&rest, &effort, &error);
        require(result);
        assert_string_equal(setting_of(result, "emg_input"), n ? "levels" : "raw");
        assert_contains(setting_of(result, "emg_threshold"), ", auto");
        const char *settings[] = {"emg_input", setting_of(result, "emg_input"), "emg_threshold",
                                  setting_of(result, "emg_threshold"), NULL};
        for (int calibrated = 0; calibrated < 2; calibrated++) {
            Trace use = at_rest(2, 1000, 6, means[n][0], noises[n][0]);
            fill(&use, 0, 3, 5, means[n][1], noises[n][1]);
            expect_hand(run(&use, calibrated ? settings : NULL), calibrated,
                        calibrated ? "closed" : "");
        }
        json_decref(result);
    }
}

TEST(a_calibration_without_contrast_or_data_is_refused) {
    Error error;
    Trace rest = at_rest(1, 200, 3, 0, 2), effort = at_rest(1, 200, 3, 0, 2);
    assert_null(calibrate(&rest, &effort, &error));
    assert_contains(error.message, "no channel's level rose");
    rest = at_rest(1, 200, 3, 0, 2);
    effort = at_rest(1, 200, 0.5, 0, 20);
    assert_null(calibrate(&rest, &effort, &error));
    assert_contains(error.message, "during the contraction");
}

TEST(thresholds_are_positive_numbers_or_auto) {
    Error error;
    assert_true(setting_check_value(&emg_threshold_setting, "12, auto,3e-5", &error));
    const char *const bad[] = {"0", "-3", "nan", "inf", "12 mV"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(setting_check_value(&emg_threshold_setting, bad[i], &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(raw_onsets_come_within_150_ms_at_any_rate_gain_and_offset),
        cmocka_unit_test(levels_need_no_setting_at_any_rate_or_polarity),
        cmocka_unit_test(noise_clicks_and_drift_are_no_contraction),
        cmocka_unit_test(a_long_hold_is_one_contraction_and_the_next_is_found),
        cmocka_unit_test(the_hand_follows_two_muscles_with_a_refractory_time),
        cmocka_unit_test(an_electrode_at_a_rail_changes_nothing),
        cmocka_unit_test(a_floating_electrode_changes_nothing),
        cmocka_unit_test(a_level_on_its_way_past_the_limit_moves_nothing),
        cmocka_unit_test(the_limit_can_be_raised),
        cmocka_unit_test(gaps_and_missing_values_make_no_onset),
        cmocka_unit_test(a_calibration_finds_efforts_too_weak_for_the_automatic_threshold),
        cmocka_unit_test(a_calibration_without_contrast_or_data_is_refused),
        cmocka_unit_test(thresholds_are_positive_numbers_or_auto),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
