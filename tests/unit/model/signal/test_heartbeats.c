#include "base/memory.h"
#include "support/check.h"
#include "support/vital_signs.h"

typedef struct {
    const char *stream;
    BeatShape *shape;
    double rates_hz[3];
    double timing_s;
} Sensor;

static const Sensor PPG = {"ppg", pulse_shape, {25, 64, 500}, 0.03};
static const Sensor ECG = {"ecg", ecg_shape, {100, 130, 1000}, 0.015};
static const Sensor *const SENSORS[] = {&PPG, &ECG};

static Trace record(const Sensor *sensor, const Rhythm *rhythm, double rate_hz, double seconds) {
    Trace trace = trace_new(sensor->stream, 1, rate_hz, seconds);
    trace_add_beats(&trace, 0, rhythm, sensor->shape, 1);
    trace_add_sine(&trace, 0, 0.25, 0.3, 0);
    trace_add_noise(&trace, 0.01, 0, 1);
    return trace;
}

static double beat_number(const AnalysisBench *bench, size_t n, const char *key) {
    return finding_number(json_array_get(bench->beats, n), key);
}

/* Every beat from `from` to `to` is there, in its place, and nothing else. */
static void expect_beats(const AnalysisBench *bench, const Rhythm *rhythm, double from, double to,
                         double tolerance) {
    size_t count = json_array_size(bench->beats), found = 0;
    for (size_t n = 0; n < rhythm->count && rhythm->times[n] < to; n++) {
        if (rhythm->times[n] < from)
            continue;
        while (found < count && beat_number(bench, found, "time") < rhythm->times[n - 1] + 0.1)
            found++;
        require(found < count);
        assert_near(beat_number(bench, found, "time"), rhythm->times[n], tolerance);
    }
}

TEST(beats_and_rates_are_right_at_any_heart_rate_sample_rate_and_polarity) {
    const double bpms[] = {30, 47, 72, 130, 185, 230};
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++)
        for (size_t i = 0; i < 3 * COUNT_OF(bpms); i++) {
            Rhythm rhythm = rhythm_new(bpms[i / 3], bpms[i / 3], 0.03, 21);
            Trace trace = record(SENSORS[s], &rhythm, SENSORS[s]->rates_hz[i % 3], 21);
            trace.spec.rate_hz = 42;
            trace_rescale(&trace, i % 2 ? -3000 : 1e-3, i % 2 ? 2e5 : 0);
            AnalysisBench *bench = analysis_bench_new("heart", NULL);
            analysis_bench_play(bench, &trace, 1, 0, 0);
            expect_rates(bench, "hr", &rhythm, 7, 1.5);
            /* The fastest pulse is all but a sine, whose two slopes cannot be told apart. */
            if (SENSORS[s] == &ECG || bpms[i / 3] < 200)
                expect_beats(bench, &rhythm, 4, 20, SENSORS[s]->timing_s);
            assert_between(bench->longest_beat_delay, 0, 2);
            analysis_bench_free(bench);
            trace_free(&trace);
        }
}

TEST(a_rate_covers_eight_seconds_and_comes_every_two) {
    Rhythm rhythm = rhythm_new(60, 90, 0, 15);
    Trace trace = record(&PPG, &rhythm, 100, 15);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    assert_int_equal(json_array_size(bench->events), 4);
    for (size_t n = 0; n < 4; n++) {
        const json_t *event = analysis_bench_event(bench, "hr", n);
        assert_near(window_start(event), 2 * (double)n, 1e-6);
        assert_near(finding_number(event, "time"), 8 + 2 * (double)n, 1e-6);
        assert_string_equal(json_string_value(json_object_get(event, "source")), "ppg");
        assert_null(json_object_get(event, "rmssd_ms"));
    }
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(an_irregular_rhythm_is_followed_beat_by_beat) {
    Rhythm rhythm = rhythm_new(85, 85, 0.3, 40);
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++) {
        Trace trace = record(SENSORS[s], &rhythm, 125, 40);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        expect_beats(bench, &rhythm, 4, 39, SENSORS[s]->timing_s);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

static double wide_complex(double age, double interval) {
    (void)interval;
    return -1.8 * bump(age, 0, 0.03) + 0.7 * bump(age, 0.25, 0.07);
}

TEST(wide_ectopic_beats_count_and_mains_hum_does_not) {
    Rhythm normal = rhythm_new(40, 40, 0.02, 30), ectopic = normal, both = {0};
    for (size_t n = 0; n < normal.count; n++) {
        both.times[both.count++] = normal.times[n];
        both.times[both.count++] = ectopic.times[n] += 0.5;
    }
    Trace trace = record(&ECG, &normal, 360, 30);
    trace_add_beats(&trace, 0, &ectopic, wide_complex, 1);
    trace_add_sine(&trace, 0, 50, 0.5, 0);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_beats(bench, &both, 3, 29, 0.05);
    analysis_bench_free(bench);
    trace_free(&trace);
}

static double late_sharp_t_wave(double age, double interval) {
    (void)interval;
    return bump(age, 0, 0.01) + 0.45 * bump(age, 0.44, 0.03);
}

TEST(small_beats_among_tall_ones_count_and_late_t_waves_do_not) {
    Rhythm rhythm = rhythm_new(62, 62, 0.02, 30), tall = {0};
    for (size_t n = 0; n < rhythm.count; n += 2)
        tall.times[tall.count++] = rhythm.times[n];
    Trace trace = trace_new("ecg", 1, 250, 30);
    trace_add_beats(&trace, 0, &rhythm, late_sharp_t_wave, 1);
    trace_add_beats(&trace, 0, &tall, late_sharp_t_wave, 3);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_beats(bench, &rhythm, 4, 29, ECG.timing_s);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(the_clearest_channel_is_used) {
    Rhythm rhythm = rhythm_new(75, 75, 0.03, 20);
    Trace trace = trace_new("ppg", 3, 55, 20);
    trace_add_noise(&trace, 0.02, 0, 1);
    trace_add_beats(&trace, 2, &rhythm, pulse_shape, 1);
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_rates(bench, "hr", &rhythm, 6, 1);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(nothing_is_measured_across_a_gap) {
    Rhythm rhythm = rhythm_new(70, 70, 0.03, 32);
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++) {
        Trace trace = record(SENSORS[s], &rhythm, 125, 32);
        trace_cut_out(&trace, 15, 15.4);
        expect_same_for_any_cutting("heart", NULL, &trace, 1, 0);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        expect_restart(bench, "hr", 15, 15.4);
        expect_rates(bench, "hr", &rhythm, 8, 1);
        size_t unknown = 0;
        for (size_t n = 1; n < json_array_size(bench->beats); n++) {
            double since =
                1000 * (beat_number(bench, n, "time") - beat_number(bench, n - 1, "time"));
            if (isnan(beat_number(bench, n, "interval_ms")))
                unknown++;
            else
                assert_near(beat_number(bench, n, "interval_ms"), fmin(since, 900), 0.1);
        }
        assert_int_equal(unknown, 1);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(samples_stamped_by_the_packet_still_give_the_rate) {
    Rhythm rhythm = rhythm_new(70, 70, 0.03, 25);
    Trace trace = record(&ECG, &rhythm, 130, 25);
    for (size_t i = 0; i < trace.count; i++)
        trace.times[i] = (double)(i - i % 26 + 25) / 130;
    AnalysisBench *bench = analysed("heart", &trace, 1);
    expect_rates(bench, "hr", &rhythm, 7, 1);
    analysis_bench_free(bench);
    trace_free(&trace);
}

TEST(a_useless_signal_gives_nothing) {
    expect_nothing_invented("heart", "ppg", 1, 50, 120);
    expect_nothing_invented("heart", "ecg", 1, 200, 60);
    /* Hum, of which a trace folds down into the band, and a square wave between two rails. */
    const double tones_hz[] = {49, 50, 60, 101.2, 1.2};
    for (size_t i = 0; i < 2 * COUNT_OF(tones_hz); i++) {
        Trace trace = trace_new(SENSORS[i % 2]->stream, 1, 500, 15);
        trace_add_sine(&trace, 0, tones_hz[i / 2], tones_hz[i / 2] < 2 ? 20 : 1, 0);
        trace_clip(&trace, -1, 1);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        assert_int_equal(json_array_size(bench->events) + json_array_size(bench->beats), 0);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(an_idle_sensor_gives_nothing) {
    expect_nothing_on_a_table("heart", "ppg", 1, 64, 40);
    expect_nothing_on_a_table("heart", "ecg", 1, 130, 40);
    Trace hum = trace_new("ppg", 1, 64, 20); /* the sensor itself folds it down to 14 Hz */
    trace_add_sine(&hum, 0, 50.03, 1, 0);
    trace_add_noise(&hum, 0.05, 0, 1);
    AnalysisBench *bench = analysed("heart", &hum, 1);
    assert_int_equal(json_array_size(bench->events) + json_array_size(bench->beats), 0);
    analysis_bench_free(bench);
    trace_free(&hum);
}

TEST(lasting_spikes_give_no_rate_and_the_heart_is_found_after_them) {
    Rhythm rhythm = rhythm_new(70, 70, 0.03, 140);
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++) {
        Trace trace = record(SENSORS[s], &rhythm, 100, 140), loose = trace;
        loose.count = 120 * 100;
        trace_rescale(&loose, 0, 0);
        trace_add_noise(&loose, 0.02, 0, 1);
        trace_add_spikes(&loose, 1.5, 1);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        for (size_t n = 0; n < json_array_size(bench->events); n++) {
            double time = finding_number(json_array_get(bench->events, n), "time");
            require(time < 60 || time > 120); /* a lucky start is still believed */
        }
        expect_beats(bench, &rhythm, 130, 139, SENSORS[s]->timing_s);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(rates_end_when_the_sensor_comes_off) {
    Rhythm rhythm = rhythm_new(70, 70, 0.03, 20);
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++) {
        Trace trace = record(SENSORS[s], &rhythm, 125, 50);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        expect_rates(bench, "hr", &rhythm, 7, 1.5);
        assert_in_range(json_array_size(bench->events), 7, 8);
        expect_beats(bench, &rhythm, 3, 20, SENSORS[s]->timing_s);
        assert_between(beat_number(bench, json_array_size(bench->beats) - 1, "time"), 20, 21);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(beats_end_soon_when_loud_noise_takes_their_place) {
    Rhythm rhythm = rhythm_new(70, 70, 0.03, 12);
    for (uint64_t seed = 1; seed <= 6; seed++) {
        Trace trace = record(&PPG, &rhythm, 50, 35), loose = trace;
        size_t attached = (size_t)13 * 50;
        loose.values += attached;
        loose.count -= attached;
        trace_add_noise(&loose, 0.3, 0.5, seed);
        AnalysisBench *bench = analysed("heart", &trace, 1);
        assert_between(beat_number(bench, json_array_size(bench->beats) - 1, "time"), 11, 21);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

/* Intervals of 780 and 820 ms in turn differ by 40 ms, and by 20 ms from their mean. */
TEST(variability_is_given_on_request_and_leaves_out_an_ectopic_beat) {
    Rhythm rhythm = {.count = 60};
    for (size_t n = 0; n < rhythm.count; n++)
        rhythm.times[n] = 0.8 * (double)n + 0.02 * (double)(n % 2) - (n == 40 ? 0.3 : 0);
    for (size_t s = 0; s < COUNT_OF(SENSORS); s++) {
        Trace trace = record(SENSORS[s], &rhythm, 250, 45);
        AnalysisBench *bench = analysis_bench_new(
            "heart", (const char *const[]){"hrv", "yes", "hrv_window_s", "30", NULL});
        analysis_bench_play(bench, &trace, 1, 1, 0);
        assert_null(json_object_get(analysis_bench_event(bench, "hr", 0), "sdnn_ms"));
        const json_t *last = analysis_bench_event(bench, "hr", 18);
        assert_near(finding_number(last, "rmssd_ms"), 40, 2);
        assert_near(finding_number(last, "sdnn_ms"), 20.3, 1);
        analysis_bench_free(bench);
        trace_free(&trace);
    }
}

TEST(the_beats_follow_one_stream_while_both_give_rates) {
    Rhythm electric = rhythm_new(60, 60, 0.03, 40), pulse = electric;
    for (size_t n = 0; n < pulse.count; n++)
        pulse.times[n] += 0.25;
    Trace traces[] = {record(&ECG, &electric, 130, 15), record(&PPG, &pulse, 55, 40)};
    AnalysisBench *bench = analysed("heart", traces, 2);
    assert_int_equal(analysis_bench_count(bench, "hr"), 4 + 16);
    expect_beats(bench, &electric, 3, 13, 0.03);
    expect_beats(bench, &pulse, 27, 39, 0.03);
    analysis_bench_free(bench);

    bench = analysis_bench_new("heart", (const char *const[]){"beats_from", "ppg", NULL});
    analysis_bench_play(bench, traces, 2, 1, 1);
    expect_beats(bench, &pulse, 3, 39, 0.03);
    analysis_bench_free(bench);
    trace_free(&traces[0]);
    trace_free(&traces[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(beats_and_rates_are_right_at_any_heart_rate_sample_rate_and_polarity),
        cmocka_unit_test(a_rate_covers_eight_seconds_and_comes_every_two),
        cmocka_unit_test(an_irregular_rhythm_is_followed_beat_by_beat),
        cmocka_unit_test(wide_ectopic_beats_count_and_mains_hum_does_not),
        cmocka_unit_test(small_beats_among_tall_ones_count_and_late_t_waves_do_not),
        cmocka_unit_test(the_clearest_channel_is_used),
        cmocka_unit_test(nothing_is_measured_across_a_gap),
        cmocka_unit_test(samples_stamped_by_the_packet_still_give_the_rate),
        cmocka_unit_test(a_useless_signal_gives_nothing),
        cmocka_unit_test(an_idle_sensor_gives_nothing),
        cmocka_unit_test(lasting_spikes_give_no_rate_and_the_heart_is_found_after_them),
        cmocka_unit_test(rates_end_when_the_sensor_comes_off),
        cmocka_unit_test(beats_end_soon_when_loud_noise_takes_their_place),
        cmocka_unit_test(variability_is_given_on_request_and_leaves_out_an_ectopic_beat),
        cmocka_unit_test(the_beats_follow_one_stream_while_both_give_rates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
