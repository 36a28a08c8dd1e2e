#include "base/memory.h"
#include "input/rows/columns.h"
#include "input/rows/units.h"
#include "support/check.h"

static Columns *parse(const char *list) {
    Error error;
    Columns *columns = columns_parse(list, &error);
    if (!columns)
        check_failed(__FILE__, __LINE__, error.message);
    return columns;
}

TEST(axes_come_out_in_order_and_in_one_unit) {
    Columns *columns = parse("time:us, accel.z:mg, -, ppg, accel.X, gyro.y:rad/s, gyro.x, gyro.z");
    assert_int_equal(columns->stream_count, 3);
    assert_int_equal(columns->value_count, 7);
    const unsigned places[] = {0, 2, 0, 3, 0, 5, 4, 6};
    for (size_t i = 0; i < COUNT_OF(places); i++)
        assert_int_equal(columns->items[i].value, places[i]);
    assert_string_equal(columns->streams[0].channels[1].name, "y");
    assert_string_equal(columns->streams[0].channels[0].unit, "g");
    assert_near(columns->streams[0].channels[0].scale, 0.001, 0);
    assert_string_equal(columns->streams[1].channels[0].name, "ppg");
    assert_string_equal(columns->streams[2].channels[0].name, "x");
    assert_near(columns->streams[2].channels[2].scale, 57.29578, 1e-5);
    free(columns);
}

TEST(units_are_known_in_their_usual_spellings) {
    const struct {
        const char *stream, *unit;
        double scale;
    } cases[] = {{"accel", "m/s^2", 1 / 9.80665},
                 {"accel", "M/S²", 1 / 9.80665},
                 {"accel", "m s-2", 1 / 9.80665},
                 {"accel", "g/16384", 1 / 16384.0},
                 {"accel", "3.9mg", 0.0039},
                 {"accel", "-g", -1},
                 {"gyro", "°/s", 1},
                 {"gyro", "deg/s/131", 1 / 131.0},
                 {"mag", "µT", 1},
                 {"mag", "G", 100}};
    double scale;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        require(unit_scale(cases[i].stream, cases[i].unit, &scale));
        assert_near(scale, cases[i].scale, 1e-12);
    }
    assert_false(unit_scale("accel", "g/0", &scale));
    assert_false(unit_scale("accel", "0g", &scale));
    assert_false(unit_scale("accel", "dps", &scale));
}

TEST(a_wrong_list_names_the_column_and_the_cause) {
    const char *cases[][2] = {{"time, ppg", "column 1, \"time\": give its unit"},
                              {"time:ms, time:s, ppg", "only one"},
                              {"ppg, ppg", "ppg.1, ppg.2"},
                              {"accel.w", "x, y and z"},
                              {"accel.x:volts", "m/s2"},
                              {"a b", "not a name"},
                              {"ppg,,ecg", "column 2 is empty"},
                              {"beats", "computed"},
                              {"time:s, -", "no stream"},
                              {"", "no stream"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_false(columns_check(cases[i][0], &error));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(axes_come_out_in_order_and_in_one_unit),
        cmocka_unit_test(units_are_known_in_their_usual_spellings),
        cmocka_unit_test(a_wrong_list_names_the_column_and_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
