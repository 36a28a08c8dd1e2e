/* chat, hits and opengrab. */
#include <stdio.h>

#include "base/random.h"
#include "support/check.h"
#include "support/driver_bench.h"

static DriverBench *connected(const char *driver, const char *const *settings) {
    DriverBench *bench = bench_new(driver, settings);
    bench_connect(bench, (LinkFacts){0});
    return bench;
}

static void say(DriverBench *bench, int64_t after_ms, const char *text) {
    bench_wait(bench, after_ms * NS_PER_MS);
    bench_receive_text(bench, text);
}

/* Stamps as the logger works them out, with its RTC running at `rtc_rate` against its processor. */
static void log_rows(DriverBench *bench, double rtc_rate, int rows, int garbled) {
    int last_second = -1, second_began = 0;
    for (int n = 0; n < rows; n++) {
        int second = (int)(0.13 + n * 0.2 * rtc_rate), ms = 200 * (n - second_began);
        if (second != last_second)
            second_began = n;
        last_second = second;
        char line[200];
        snprintf(line, sizeof line,
                 "\"2021/10/7 9:%d:%d.%d\", %d, 0.00, 0.00, 9.8067, 149.77, 12.40, %s, 87, -1.82, "
                 "nan, -115, 67, -203\r\n",
                 second / 60, second % 60, ms > 900 ? 0 : ms, n, n == garbled ? "1#.32" : "18.32");
        say(bench, 200, line);
    }
}

TEST(chat_rows_lie_on_an_even_grid_however_the_seconds_slip) {
    for (int slip = -1; slip <= 1; slip++) {
        DriverBench *bench = connected("chat", NULL);
        say(bench, 0, "82, -0.70, -115, 67, -203\r\n");
        log_rows(bench, 1 + 0.004 * slip, 1000, 502);
        const CapturedStream *ir = captured_stream(bench->fed, "ir");
        assert_int_equal(ir->count, 999);
        assert_int_equal(ir->lost, 1);
        for (size_t i = 0; i < ir->count; i++)
            assert_near((double)(ir->positions[i] - ir->positions[0]),
                        200000 * captured_value(ir, i, 0), 0);
        assert_near(captured_value(captured_stream(bench->fed, "accel"), 0, 2), 1, 1e-4);
        assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 1);
        assert_int_equal(bench_rejected(bench, "cut_off"), 1);
        assert_int_equal(bench_rejected(bench, "bad_line"), 1);
        bench_free(bench);
    }
}

TEST(chat_reports_a_halt_and_follows_a_restart_into_the_other_variant) {
    DriverBench *bench = connected("chat", NULL);
    log_rows(bench, 1, 10, -1);
    say(bench, 900, "\r\nerror: Card failed\r\n");
    assert_contains(bench->cause, "Card failed");
    say(bench, 900, "\r\ncard initialized.\r\ndatetime,heartIR,tempC\r\n");
    say(bench, 200,
        "2024/3/1 9:5:3.0, IR 512, X 0.12, Y -0.31, Z 9.77, Temp 18.32, Light 87, Hall 300\r\n");
    bench_wait(bench, 2 * NS_PER_S);
    assert_string_equal(bench->cause, "");
    const CapturedStream *hall = captured_stream(bench->fed, "hall");
    assert_near(captured_value(hall, hall->count - 1, 0), 300, 0);
    assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 2);
    assert_int_equal(json_object_size(bench->rejected), 0);
    bench_free(bench);
}

TEST(hits_joined_at_any_byte_gives_only_whole_rows_and_the_impact) {
    const char *text = "-17.74, 0.88, -3.14 time: 534ms\r\n-7.74, 0.88, -3.14 time: 540ms\r\n"
                       "*** Impact ***\r\n7.64,-5.88, -2.45  time: 545ms\r\n";
    for (size_t skipped = 1; skipped < 31; skipped++) {
        DriverBench *bench = connected("hits", NULL);
        say(bench, 0, text + skipped);
        bench_wait(bench, NS_PER_S);
        const CapturedStream *accel = captured_stream(bench->fed, "accel");
        assert_int_equal(accel->count, 2);
        assert_near(captured_value(accel, 0, 0), -7.74, 0);
        assert_int_equal(accel->positions[1], 545000);
        const json_t *impact = json_array_get(bench->fed->events, 0);
        assert_string_equal(json_string_value(json_object_get(impact, "type")), "impact");
        assert_int_equal(json_integer_value(json_object_get(impact, "ticks")), 540000);
        assert_true(json_is_null(json_object_get(impact, "peak_g")));
        bench_free(bench);
    }
}

TEST(hits_keeps_a_marker_before_any_row_and_a_heart_rate) {
    DriverBench *bench = connected("hits", NULL);
    say(bench, 0, "*** Impact ***\n");
    say(bench, 5, "00:12:34.001 - A +000.05 -000.16 +000.90 H 132.00\n");
    say(bench, 1, "00:12:34.002 - A +000.05 -000.16 +000.90 H 132.00\n");
    assert_int_equal(json_array_size(bench->fed->events), 2);
    assert_near(json_number_value(json_object_get(json_array_get(bench->fed->events, 1), "bpm")),
                132, 0);
    bench_free(bench);
}

TEST(the_wrong_baud_rate_is_named) {
    DriverBench *bench = connected("hits", NULL);
    for (int i = 0; i < 100; i++)
        say(bench, 5, "\xF8\x80\x18\n");
    assert_contains(bench->remedy, "baud");
    say(bench, 5, "0.00, 0.10, 1.57 time: 534ms\n");
    assert_string_equal(bench->cause, "");
    bench_free(bench);
}

static void print_level(DriverBench *bench, int64_t after_ms, unsigned level) {
    char line[16];
    snprintf(line, sizeof line, "%u\r\n", level);
    say(bench, after_ms, line);
}

static void start_hand(DriverBench *bench) {
    for (int line = 0; line < 60; line++)
        print_level(bench, line == 0 ? 2500 : line == 30 ? 1030 : 20, 2000);
}

TEST(opengrab_never_swaps_its_channels) {
    for (uint64_t seed = 1; seed <= 20; seed++) {
        Random random = {seed};
        DriverBench *bench = connected("opengrab", NULL);
        int64_t loop_ms = 40 + random_below(&random, 40);
        if (seed % 2)
            say(bench, 3, "0\r\n");
        else
            start_hand(bench);
        for (unsigned n = 0; n < 400; n++) {
            bool stalled = n >= 50 && n < 54;
            if (n == 300)
                start_hand(bench);
            if (n != 100)
                print_level(bench,
                            stalled              ? 0
                            : n == 49 || n == 70 ? 1040
                                                 : loop_ms + random_below(&random, 4),
                            2 * n);
            if (n != 200)
                print_level(bench,
                            stalled ? 0 : 20 + random_below(&random, 4) + (n == 100) * loop_ms,
                            1000 + 2 * n);
        }
        const CapturedStream *emg = captured_stream(bench->fed, "emg");
        assert_string_equal(emg->spec.channels[0].unit, "level");
        assert_between((double)emg->count, 397, 398);
        for (size_t i = 0; i < emg->count; i++)
            assert_near(captured_value(emg, i, 1) - captured_value(emg, i, 0), 1000, 0);
        assert_string_equal(bench->cause, "");
        bench_free(bench);
    }
}

TEST(opengrab_with_one_channel_needs_its_setting) {
    for (int channels = 1; channels <= 2; channels++) {
        DriverBench *bench =
            connected("opengrab", (const char *[]){"channels", channels == 1 ? "1" : "2", NULL});
        say(bench, 900, "3 True positive:50  8\r\n");
        for (unsigned n = 0; n < 100; n++)
            print_level(bench, 70, n == 50 ? 7 : 2 * n);
        assert_int_equal(bench->fed->streams[0].count, channels == 1 ? 99 : 0);
        assert_int_equal(bench_rejected(bench, "bad_level"), 1);
        assert_contains(bench->remedy, channels == 1 ? "" : "channels = 1");
        bench_free(bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chat_rows_lie_on_an_even_grid_however_the_seconds_slip),
        cmocka_unit_test(chat_reports_a_halt_and_follows_a_restart_into_the_other_variant),
        cmocka_unit_test(hits_joined_at_any_byte_gives_only_whole_rows_and_the_impact),
        cmocka_unit_test(hits_keeps_a_marker_before_any_row_and_a_heart_rate),
        cmocka_unit_test(the_wrong_baud_rate_is_named),
        cmocka_unit_test(opengrab_never_swaps_its_channels),
        cmocka_unit_test(opengrab_with_one_channel_needs_its_setting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
