#include <stdio.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "input/discovery/propose.h"
#include "input/rows/columns.h"
#include "support/check.h"

/* At 100 lines a second. The form gets the line's number times `step`, and a number that wanders.
 */
static json_t *propose(const char *first_line, const char *form, int step) {
    HeardLines lines = {.count = 200, .bytes = 1, .items = allocate(200, sizeof(HeardLine))};
    for (int i = 0; i < 200; i++) {
        char text[200];
        snprintf(text, sizeof text, form, 1200 + i * step, 500 + i * 37 % 23);
        lines.items[i] =
            (HeardLine){copy_text(i == 0 ? first_line : text), {i * 10 * NS_PER_MS}, false};
    }
    json_t *proposal = propose_columns(&lines);
    heard_lines_free(&lines);
    return proposal;
}

TEST(the_ways_that_sketches_print_get_their_columns) {
    static const struct {
        const char *first_line, *form;
        int step;
        const char *columns;
    } cases[] = {
        {"8", "%d,0.02,-0.01,0.98", 10, "time:ms, accel.x:g, accel.y:g, accel.z:g"},
        {"Ready", "%d 0.2 -0.1 9.8 %d", 10000,
         "time:us, accel.x:m/s2, accel.y:m/s2, accel.z:m/s2, column5"},
        {"t,ppg", "%d,%d", 10, "time:ms, ppg"},
        {"micros\tecg (mV)", "%d\t%d", 10000, "time:us, ecg:mV"},
        {"Hello there", "t:%d, ax:12, ay:-8, az:998, ir:%d", 10,
         "time:ms, accel.x:mg, accel.y:mg, accel.z:mg, ir"},
        {"", "Time = %d ms | X = 0.02 g | Y = -0.01 g | Z = 0.98 g", 10,
         "time:ms, accel.x:g, accel.y:g, accel.z:g"},
        {"", "millis: %d emg: %d", 10, "time:ms, emg"},
        {"", "{\"t\":%d,\"ppg\":%d}", 10, "time:ms, ppg"},
        {"", "I (%d) imu: 0.02 -0.01 0.98", 10, "time:ms, accel.x:g, accel.y:g, accel.z:g"},
        {"", "0.02,-0.01,0.98", 0, "accel.x:g, accel.y:g, accel.z:g"},
        {"", "%d,%d", 10, "time:ms, column2"},
        {"", "%d,%d", 1, "column1, column2"},
        {"", "%d", 0, "column1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *proposal = propose(cases[i].first_line, cases[i].form, cases[i].step);
        const char *columns = json_string_value(json_object_get(proposal, "columns"));
        require(columns);
        assert_string_equal(columns, cases[i].columns);
        assert_near(json_real_value(json_object_get(proposal, "rate_hz")), 100, 0.01);
        json_decref(proposal);
    }
}

TEST(text_with_no_numbers_gets_a_reason) {
    json_t *proposal = propose("", "sensor not found", 0);
    assert_true(json_is_null(json_object_get(proposal, "columns")));
    assert_contains(json_string_value(json_array_get(json_object_get(proposal, "notices"), 0)),
                    "too few");
    json_decref(proposal);
}

TEST(a_time_is_found_though_the_last_lines_are_held_up) {
    HeardLines lines = {.count = 200, .bytes = 1, .items = allocate(200, sizeof(HeardLine))};
    for (int i = 0; i < 200; i++)
        lines.items[i] = (HeardLine){format_text("%d,%d", 10 * i, i * 37 % 23),
                                     {(i < 180 ? i * 10 : 4000) * NS_PER_MS},
                                     false};
    json_t *proposal = propose_columns(&lines);
    assert_string_equal(json_string_value(json_object_get(proposal, "columns")),
                        "time:ms, column2");
    json_decref(proposal);
    heard_lines_free(&lines);
}

TEST(any_lines_get_valid_columns_or_a_reason) {
    static const char *const pieces[] = {"1",  "-2.5", "1e308", "nan", ",", ",",  " ",        ";",
                                         "\t", "x:",   "t=",    "\"",  "{", "ms", "12:00:01", "é"};
    Random random = {1};
    for (int round = 0; round < 300; round++) {
        size_t count = random_below(&random, 12),
               length = round % 50 ? random_below(&random, 12) : 500;
        HeardLines lines = {
            .count = count, .bytes = count, .items = allocate(12, sizeof(HeardLine))};
        Buffer text = {0};
        for (size_t i = 0; i < length; i++)
            buffer_add_text(&text, pieces[random_below(&random, COUNT_OF(pieces))]);
        for (size_t i = 0; i < count; i++)
            lines.items[i] = (HeardLine){format_text("%zu %s", i * 100, buffer_text(&text)),
                                         {(int64_t)i * (round % 2) * 100 * NS_PER_MS},
                                         false};
        json_t *proposal = propose_columns(&lines);
        const char *columns = json_string_value(json_object_get(proposal, "columns"));
        Error error;
        assert_true(columns ? columns_check(columns, &error)
                            : json_array_size(json_object_get(proposal, "notices")) > 0);
        json_decref(proposal);
        buffer_free(&text);
        heard_lines_free(&lines);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ways_that_sketches_print_get_their_columns),
        cmocka_unit_test(text_with_no_numbers_gets_a_reason),
        cmocka_unit_test(a_time_is_found_though_the_last_lines_are_held_up),
        cmocka_unit_test(any_lines_get_valid_columns_or_a_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
