#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"
#include "support/driver_bench.h"

static DriverBench *join(const char *columns, LinkFacts facts) {
    DriverBench *bench = bench_new("lines", (const char *[]){"columns", columns, NULL});
    bench_connect(bench, facts);
    return bench;
}

/* A board that resets when its port is opened, and so is silent at first. */
static DriverBench *boot(const char *columns) {
    DriverBench *bench = join(columns, (LinkFacts){0});
    bench_wait(bench, 2 * NS_PER_S);
    return bench;
}

static void print_lines(DriverBench *bench, const char *form, int first, int count) {
    for (int i = first; i < first + count; i++) {
        char line[200];
        snprintf(line, sizeof line, form, i * 10, i);
        bench_wait(bench, 10 * NS_PER_MS);
        bench_receive_text(bench, line);
    }
}

TEST(the_ways_that_sketches_print_all_work) {
    const char *forms[] = {"%d,%d,2.5\r\n",          "%d %d   2.5\n",
                           "%d\t%d\t2.5\t\r",        "%d; %d; 2.5;\n",
                           "t:%d,a:%d,b:2.5\n",      "Time: %d ms  Accel X = %d | Y1 = 2.5 g\n",
                           "%dms, IR %d, T 2.5°C\n", "{\"t\":%d,\"a\":[%d,25e-1]}\n"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        DriverBench *bench = boot("time:ms, a.1, a.2");
        print_lines(bench, forms[i], 0, 6);
        const CapturedStream *stream = captured_stream(bench->fed, "a");
        assert_int_equal(stream->count, 6);
        assert_int_equal(stream->positions[5], 50000);
        require(captured_value(stream, 5, 0) == 5 && captured_value(stream, 5, 1) == 2.5);
        assert_int_equal(json_object_size(bench->rejected), 0);
        bench_free(bench);
    }
}

TEST(coloured_log_lines_are_read_as_their_text) {
    DriverBench *bench = boot("time:ms, a");
    print_lines(bench, "\033[0;32mI (%d) imu: %d\033[0m\r\n", 0, 10);
    assert_int_equal(json_object_size(bench->rejected), 0);
    print_lines(bench, "\033[0;33mW (%d) wifi: channel %d, retry 2\033[0m\r\n", 10, 30);
    assert_contains(bench->cause, "such as \"W (290) wifi: channel 29");
    assert_contains(bench->remedy, "columns");
    print_lines(bench, "\033[0;32mI (%d) imu: %d\033[3\r\n", 40, 1);
    assert_int_equal(bench_rejected(bench, "noise"), 1);
    assert_int_equal(captured_stream(bench->fed, "a")->count, 10);
    bench_free(bench);
}

TEST(unprintable_values_are_missing_and_skipped_columns_may_be_words) {
    DriverBench *bench = boot("time:date, -, accel.z:mg, accel.y, accel.x");
    bench_receive_text(bench, "\"2024/1/31 10:00:00.5\",ok,1000,nan,ovf\n"
                              "2024/1/31 10:00:00.6 low -inf 500 2\n"
                              "2024/1/31 10:00:00.7,7,,1,2\n");
    bench_wait(bench, NS_PER_S);
    const CapturedStream *accel = captured_stream(bench->fed, "accel");
    assert_int_equal(accel->count, 3);
    assert_int_equal(accel->positions[2] - accel->positions[0], 200000);
    require(captured_value(accel, 0, 2) == 1 && isnan(captured_value(accel, 0, 0)));
    require(captured_value(accel, 1, 1) == 0.5 && isnan(captured_value(accel, 2, 2)));
    bench_free(bench);
}

TEST(boot_noise_and_text_with_numbers_are_never_samples) {
    DriverBench *bench = boot("ppg");
    bench_receive(bench, ENDPOINT_PIPE, "\0\xfe 7\r\n", 6);
    bench_receive_text(bench, "rst:0x1 (POWERON_RESET)\nOK+CONN\n+ROLE:0\nRate: 100\n");
    print_lines(bench, "%d\n", 0, 5);
    bench_receive_text(bench, "Battery 87\n");
    print_lines(bench, "%d\n", 5, 5);
    const CapturedStream *ppg = captured_stream(bench->fed, "ppg");
    assert_int_equal(ppg->count, 10);
    assert_int_equal(ppg->positions[9], 9);
    assert_int_equal(ppg->lost, 0);
    assert_int_equal(bench_rejected(bench, "noise"), 1);
    assert_int_equal(bench_rejected(bench, "other_text"), 3);
    require(bench->fed->clocks[0].counts_samples);
    bench_free(bench);
}

/* As when a board is plugged in, begins to print, and is then reset by the opening of its port. */
TEST(a_reset_soon_after_the_start_loses_no_line_and_starts_a_run) {
    const int periods_ms[] = {10, 100, 1000, 5000}, setups_ms[] = {0, 3, 2000};
    for (size_t way = 0; way < COUNT_OF(periods_ms) * COUNT_OF(setups_ms) * 4; way++) {
        int period = periods_ms[way % 4], setup = setups_ms[way / 4 % 3];
        int counts[] = {2 + (int)way / 12, 12};
        DriverBench *bench = boot("time:ms, n");
        for (int run = 0; run < 2; run++) {
            bench_wait(bench, (500 + setup) * NS_PER_MS);
            for (int i = 0; i < counts[run]; i++) {
                char line[40];
                snprintf(line, sizeof line, "%d,%d\n", setup + i * period, i);
                bench_receive_text(bench, line);
                bench_wait(bench, period * NS_PER_MS);
            }
        }
        assert_int_equal(captured_stream(bench->fed, "n")->count, counts[0] + counts[1]);
        assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 2);
        bench_free(bench);
    }
}

TEST(a_damaged_line_keeps_its_place_in_the_count) {
    DriverBench *bench = boot("a, b");
    print_lines(bench, "%d,%d\n", 10, 5);
    bench_receive_text(bench, "15\x01,15\n16016\n170,17180,18\n190,19q\n");
    print_lines(bench, "%d,%d\n", 20, 2);
    const CapturedStream *b = captured_stream(bench->fed, "b");
    assert_int_equal(b->count, 7);
    assert_int_equal(b->positions[5], 10);
    assert_int_equal(b->lost, 5);
    bench_free(bench);
}

TEST(joining_at_any_byte_stores_no_cut_off_line) {
    const char *lists[] = {"time:ms, n", "m, n"}, *first = "12340,1234\r\n";
    for (size_t i = 0; i < COUNT_OF(lists) * strlen(first); i++) {
        size_t cut = i / COUNT_OF(lists);
        DriverBench *bench = join(lists[i % 2], (LinkFacts){0});
        bench_receive_text(bench, first + cut);
        print_lines(bench, "%d,%d\r\n", 1235, 5);
        /* Only a time in front can vouch for a first line that came at once. */
        assert_int_equal(captured_stream(bench->fed, "n")->count, i == 0 ? 6 : 5);
        assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 1);
        bench_free(bench);
    }
}

TEST(a_reset_in_mid_line_joins_no_numbers) {
    DriverBench *bench = boot("n");
    print_lines(bench, "%d\n", 50, 4);
    bench_receive_text(bench, "54");
    bench_wait(bench, 1500 * NS_PER_MS);
    print_lines(bench, "%d\n", 50, 4);
    const CapturedStream *stream = captured_stream(bench->fed, "n");
    assert_int_equal(stream->count, 7);
    assert_near(captured_value(stream, 4, 0), 510, 0);
    assert_int_equal(bench_rejected(bench, "cut_off"), 1);
    bench_free(bench);
}

TEST(a_reset_starts_a_new_run_even_if_the_device_then_falls_silent) {
    DriverBench *bench = boot("time:ms, n");
    print_lines(bench, "%d,%d\n", 9000, 50);
    bench_wait(bench, 2 * NS_PER_S);
    print_lines(bench, "%d,%d\n", 3, 2);
    bench_wait(bench, 5 * NS_PER_S);
    assert_int_equal(captured_stream(bench->fed, "n")->count, 52);
    assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 2);
    bench_free(bench);
}

static int64_t last_delay(const DriverBench *bench) {
    size_t newest = captured_count(bench->fed, RECORD_HEARD) - 1;
    return bench->now.ns - captured_record(bench->fed, RECORD_HEARD, newest)->time.ns;
}

TEST(wire_time_is_taken_off_until_the_device_outruns_it) {
    DriverBench *bench = join("time:ms, n", (LinkFacts){.ns_per_byte = NS_PER_MS});
    print_lines(bench, "%d,%d\n", 10, 5);
    bench_receive_text(bench, "150,15\n16");
    assert_int_equal(last_delay(bench), 9 * NS_PER_MS);
    bench_receive_text(bench, "0,16\n");
    print_lines(bench, "%d,%60d\n", 17, 100);
    assert_int_equal(last_delay(bench), 0);
    bench_free(bench);
}

TEST(wrong_columns_are_explained_until_lines_fit) {
    DriverBench *bench = boot("n");
    print_lines(bench, "%d,%d\n", 0, 30);
    assert_contains(bench->cause, "too_many_columns");
    assert_contains(bench->remedy, "columns");
    print_lines(bench, "%d\n", 0, 1);
    assert_string_equal(bench->cause, "");
    bench_free(bench);
}

TEST(an_endless_line_and_random_bytes_do_no_harm) {
    DriverBench *bench = boot("time:us, a, -, b");
    Random random = {7};
    for (int i = 0; i < 3000; i++)
        bench_receive_text(bench, "1");
    bench_receive_text(bench, "\n");
    assert_int_equal(bench_rejected(bench, "too_long"), 1);
    for (int i = 0; i < 100000; i++) {
        static const char alphabet[] = "0123456789999,,,, -.e:x\n\n\xff";
        bench_receive(bench, ENDPOINT_PIPE, &alphabet[random_below(&random, sizeof alphabet)], 1);
        bench_wait(bench, random_below(&random, 1000) ? 1000 : NS_PER_S);
    }
    bench_receive_text(bench, "\n");
    print_lines(bench, "%d000,1,2,%d\n", 1, 20);
    const CapturedStream *b = captured_stream(bench->fed, "b");
    assert_near(captured_value(b, b->count - 1, 0), 20, 0);
    bench_free(bench);
}

TEST(columns_that_were_meant_to_name_a_time_are_warned_of) {
    const char *cases[][2] = {{"millis,x,y,z", "time:ms, accel.x:g"},
                              {"Micros,a,b,c", "time:us"},
                              {"n,x,y,z", "accel.x:g"},
                              {"n,a,b,c", ""},
                              {"time:ms,x,y,z", ""}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        DriverBench *bench = boot(cases[i][0]);
        print_lines(bench, "%d,%d,0,1\n", 0, 500);
        assert_int_equal(bench->cause[0] != '\0', cases[i][1][0] != '\0');
        assert_contains(bench->remedy, cases[i][1]);
        bench_free(bench);
    }
}

TEST(a_time_column_that_keeps_another_pace_is_named) {
    const struct {
        const char *columns, *form, *cause, *remedy;
        size_t corrections;
    } cases[] = {{"time:us, a", "%d,%d\n", "1000 times too slow", "time:ms", 1},
                 {"time:ms, a", "%d000,%d\n", "1000 times too fast", "time:us", 1},
                 {"time:s, a", "%d000,%d\n", "too fast", "time:us", 1},
                 {"time:ms, a", "%d0,%d\n", "10 times too fast", "time:100us", 0},
                 {"-, time:ms, a", "%d,%d,1\n", "10 times too slow", "if the sketch sleeps", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        DriverBench *bench = boot(cases[i].columns);
        print_lines(bench, cases[i].form, 1, 3500);
        assert_contains(bench->cause, cases[i].cause);
        assert_contains(bench->remedy, cases[i].remedy);
        assert_int_equal(captured_count(bench->fed, RECORD_TICK_RATE), cases[i].corrections);
        assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 1);
        assert_int_equal(captured_stream(bench->fed, "a")->count, 3500);
        bench_free(bench);
    }
}

static void expect_only(const DriverBench *bench, const char *name, double value, size_t least) {
    const CapturedStream *stream = captured_stream(bench->fed, name);
    require(stream->count >= least);
    for (size_t row = 0; row < stream->count; row++)
        assert_near(captured_value(stream, row, 0), value, 0);
}

TEST(values_follow_their_labels) {
    const char *const cases[][3] = {{"temp, hum", "Hum:55\tTemp:23\n", "Temp:23\tHum:55\n"},
                                    {"temp, b", "A 1=23, B 2=55\n", "B 2=55, A 1=23\n"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        DriverBench *bench = boot(cases[i][0]);
        for (int line = 0; line < 20; line++)
            print_lines(bench, cases[i][1 + (line % 3 == 1)], 0, 1);
        expect_only(bench, "temp", 23, 20);
        bench_free(bench);
    }
}

TEST(a_cycle_of_lines_is_one_row_wherever_it_is_joined) {
    const char *const lines[] = {"Acceleration X: 1, Y: 2, Z: 3 m/s^2\n", "gyro x,y,z : 4, 5, 6,\n",
                                 "Temperature: 7 degC\n", "------\n"};
    const char *const lists[] = {"accel, accel, accel, gyro.x, gyro.y, gyro.z, temp",
                                 "a.1, a.2, a.3, b.1, b.2, b.3, c"};
    for (size_t way = 0; way < 8; way++) {
        DriverBench *bench = join(lists[way / 4], (LinkFacts){0});
        for (size_t i = way % 4; i < 80; i++) {
            bench_wait(bench, i % 4 == 0 && way >= 4 ? NS_PER_S / 4 : 0);
            print_lines(bench, i == 41 ? "gyro x,y,z : 4, 5\n" : lines[i % 4], 0, 1);
        }
        expect_only(bench, way < 4 ? "accel" : "a", 1, 16);
        expect_only(bench, way < 4 ? "temp" : "c", 7, 16);
        assert_int_equal(captured_stream(bench->fed, way < 4 ? "temp" : "c")->lost, 1);
        bench_free(bench);
    }
}

TEST(a_cycle_with_no_sign_of_its_start_is_not_guessed) {
    DriverBench *bench = boot("a, b");
    for (int i = 0; i < 30; i++)
        print_lines(bench, i % 2 ? "Left: 1\n" : "Right: 2\n", 0, 1);
    assert_int_equal(captured_count(bench->fed, RECORD_SAMPLES), 0);
    assert_contains(bench->remedy, "labels");
    bench_free(bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ways_that_sketches_print_all_work),
        cmocka_unit_test(coloured_log_lines_are_read_as_their_text),
        cmocka_unit_test(unprintable_values_are_missing_and_skipped_columns_may_be_words),
        cmocka_unit_test(boot_noise_and_text_with_numbers_are_never_samples),
        cmocka_unit_test(a_reset_soon_after_the_start_loses_no_line_and_starts_a_run),
        cmocka_unit_test(a_damaged_line_keeps_its_place_in_the_count),
        cmocka_unit_test(joining_at_any_byte_stores_no_cut_off_line),
        cmocka_unit_test(a_reset_in_mid_line_joins_no_numbers),
        cmocka_unit_test(a_reset_starts_a_new_run_even_if_the_device_then_falls_silent),
        cmocka_unit_test(wire_time_is_taken_off_until_the_device_outruns_it),
        cmocka_unit_test(wrong_columns_are_explained_until_lines_fit),
        cmocka_unit_test(columns_that_were_meant_to_name_a_time_are_warned_of),
        cmocka_unit_test(a_time_column_that_keeps_another_pace_is_named),
        cmocka_unit_test(an_endless_line_and_random_bytes_do_no_harm),
        cmocka_unit_test(values_follow_their_labels),
        cmocka_unit_test(a_cycle_of_lines_is_one_row_wherever_it_is_joined),
        cmocka_unit_test(a_cycle_with_no_sign_of_its_start_is_not_guessed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
