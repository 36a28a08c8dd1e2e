/* Tables that could be read without complaint, and wrongly. */
#include <stdio.h>

#include "base/memory.h"
#include "support/check.h"
#include "support/imported_text.h"

/* A head, then lines in which '@' is the line's number. */
static char *repeat(const char *head, const char *line, int count, const char *foot) {
    Buffer text = {0};
    buffer_add_text(&text, head);
    for (int i = 0; i < count; i++)
        for (const char *c = line; *c; c++)
            if (*c == '@')
                buffer_printf(&text, "%d", i);
            else
                buffer_add(&text, c, 1);
    buffer_add_text(&text, foot);
    return buffer_text(&text);
}

static void expect_columns(char *text, const char *const *options, const char *columns) {
    ImportedText *imported = import_text(text, options);
    assert_string_equal(json_string_value(imported->report.columns), columns);
    imported_free(imported);
    free(text);
}

static int64_t last_us(const CapturedStream *stream) {
    return stream->positions[stream->count - 1];
}

TEST(a_counter_shows_losses_but_a_reset_or_a_false_reading_is_none) {
    const struct {
        const char *after;
        int64_t last_us;
        size_t lost;
    } cases[] = {{"25,1\n26,1\n27,1\n", 270000, 5},
                 {"0,1\n1,1\n2,1\n", 220000, 0},
                 {"9020,1\n21,1\n22,1\n23,1\n24,1\n25,1\n", 250000, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = repeat("seq,ppg\n", "@,1\n", 20, cases[i].after);
        ImportedText *imported = import_text(text, OPTIONS("rate", "100"));
        assert_int_equal(last_us(captured_stream(imported->fed, "ppg")), cases[i].last_us);
        assert_int_equal(captured_stream(imported->fed, "ppg")->lost, cases[i].lost);
        imported_free(imported);
        free(text);
    }
}

TEST(each_sensor_keeps_its_own_clock) {
    const char *const forms[][2] = {
        {"X[s],EMG,X[s],Force\n", "@e-3,1,@e-2,2\n"},
        {"EMG Time Series (s),EMG (mV),Force Time Series (s),Force (N)\n", "@e-3,1,@e-2,2\n"},
        {"emg_time_s,emg,force_time_s,force\n", "@e-3,1,@e-2,2\n"},
        {"EMG (1000Hz),Force (100Hz)\n", "1,2\n"},
        {"EMG,Force,Battery\n1000 Hz,100 Hz,-1 Hz\n", "1,2,3\n"}};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char *text = repeat(forms[i][0], forms[i][1], 21, "");
        ImportedText *imported = import_text(text, OPTIONS("start", "1700000000"));
        assert_int_equal(last_us(captured_stream(imported->fed, "emg")), 20000);
        assert_int_equal(last_us(captured_stream(imported->fed, "force")), 200000);
        assert_int_equal(imported->fed->clocks[0].placed_at.us, INT64_C(1700000000000000));
        imported_free(imported);
        free(text);
    }
}

TEST(several_delsys_sensors_keep_apart_at_their_exact_rates) {
    char *text =
        repeat("Application:, Trigno Discover (1.4.2)\nDate/Time:, 4/22/2022 5:23:09 PM\n"
               "Left (1), , , , Right (2), , , \nsensor mode: 55, , , , sensor mode: 9, , , \n"
               "EMG 1 (1259Hz), ACC X (148Hz), ACC Y (148Hz), ACC Z (148Hz), "
               "EMG 1 (2222Hz), ACC X (148Hz), ACC Y (148Hz), ACC Z (148Hz), \n",
               "0.5, 0, 0, 1, 0.25, 0, 1, 0\n", 21, "");
    ImportedText *imported = import_text(text, NULL);
    assert_int_equal(last_us(captured_stream(imported->fed, "accel")), 135000);
    assert_int_equal(last_us(captured_stream(imported->fed, "right_acc")), 135000);
    assert_int_equal(last_us(captured_stream(imported->fed, "emg_2")), 9000);
    imported_free(imported);
    free(text);
}

/* Rocks about x by a tenth of a radian, once a second. */
static char *rocking(double per_radian) {
    Buffer text = {0};
    buffer_add_text(&text, "t_s,ax,ay,az,gx,gy,gz\n");
    for (int i = 0; i < 200; i++) {
        double phase = 2 * M_PI * i / 100, angle = 0.1 * sin(phase);
        buffer_printf(&text, "%.2f,0,%f,%f,%f,0,0\n", i / 100.0, sin(angle), cos(angle),
                      0.2 * M_PI * cos(phase) * per_radian);
    }
    return buffer_text(&text);
}

TEST(rotation_and_field_are_stored_raw_unless_something_shows_their_unit) {
#define ACCEL "time:s, accel.x:g, accel.y:g, accel.z:g, "
    expect_columns(rocking(1), NULL, ACCEL "gyro.x:rad/s, gyro.y:rad/s, gyro.z:rad/s");
    expect_columns(rocking(57.3), NULL, ACCEL "gyro.x:deg/s, gyro.y:deg/s, gyro.z:deg/s");
    expect_columns(rocking(10), NULL, ACCEL "gyro_raw.x, gyro_raw.y, gyro_raw.z");
    expect_columns(rocking(10), OPTIONS("gyro_unit", "rpm"),
                   ACCEL "gyro.x:rpm, gyro.y:rpm, gyro.z:rpm");
    expect_columns(repeat("t_s,mx,my,mz\n", "@,20.5,-8.5,40\n", 5, ""), NULL,
                   "time:s, mag.x:uT, mag.y:uT, mag.z:uT");
    expect_columns(repeat("t_s,mx,my,mz\n", "@,0.5,-0.2,0.8\n", 5, ""), NULL,
                   "time:s, mag_raw.x, mag_raw.y, mag_raw.z");
}

TEST(titles_and_other_scripts_name_columns) {
    expect_columns(repeat("ECG recording\nt_s,value\n", "@,1\n", 5, ""), NULL, "time:s, ecg");
    expect_columns(repeat("Время (s),温度,湿度\n", "@,1,2\n", 5, ""), NULL,
                   "time:s, temperature, column3");
    ImportedText *imported = import_text("t_s,湿度\n0,1\n1,2\n", NULL);
    expect_notice(imported, "is stored as column2");
    imported_free(imported);
}

TEST(only_the_table_of_measurements_is_read) {
    expect_columns(
        repeat(
            "Line,Date,Time,Marker,Status\n1,2024-01-01,10:00:00,1,A\n2,2024-01-01,10:05:00,1,A\n"
            "3,2024-01-01,10:07:00,1,A\n\nLine,Date,Time,Activity,Status\n",
            "@,2024-01-01,10:00:@,40,A\n", 30, ""),
        NULL, "line, time:date, -, activity, -");
    char *text = repeat("Devices\n100\nFrame,Sub Frame,EMG\n", "@,0,1\n", 10,
                        "\nTrajectories\n10\nFrame,Sub Frame,X\n1,0,7\n2,0,7\n");
    ImportedText *imported = import_text(text, NULL);
    assert_int_equal(captured_stream(imported->fed, "emg")->count, 10);
    expect_notice(imported, "another table starts at line 15");
    imported_free(imported);
    free(text);
}

TEST(blank_rows_totals_and_units_move_nothing) {
    char *blanks = repeat("", ",\n", 100, "");
    expect_columns(repeat("t_s,n\n", "@,1\n", 5, blanks), NULL, "time:s, n");
    free(blanks);
    expect_columns(repeat("t,emg\n\nms,mV\n", "@,1\n", 5, ""), NULL, "time:ms, emg:mV");
    expect_columns(repeat("a,b,c,d\n,,,\nt_s,n,,\n", "@,1,,\n", 20, ",20,0,0\n"), NULL,
                   "time:s, n, column3, column4");
    char *text = repeat("ppg,ecg\nfoo,-\n", "1,2\n", 20, "");
    ImportedText *imported = import_text(text, OPTIONS("rate", "1"));
    assert_int_equal(imported->fed->streams[0].positions[0], 0);
    imported_free(imported);
    free(text);
}

TEST(an_option_is_obeyed_or_refused) {
    char *text = repeat("t_ms,ax_mg,ay_mg,az_mg\n", "@0,0,0,1000\n", 10, "");
    const char *const options[][3] = {{"accel_unit", "g", "leave out --accel-unit"},
                                      {"time_unit", "s", "leave out --time-unit"},
                                      {"rate", "50", "show 100 rows a second"},
                                      {"stream", "left", "leave out --stream"}};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        expect_refusal(text, OPTIONS(options[i][0], options[i][1]), options[i][2]);
    ImportedText *imported =
        import_text(text, OPTIONS("columns", "time:ms,accel,accel,accel", "accel_unit", "mg",
                                  "mag_unit", "uT", "rate", "100"));
    assert_near(captured_value(captured_stream(imported->fed, "accel"), 0, 2), 1, 1e-9);
    expect_notice(imported, "--mag-unit was not used");
    imported_free(imported);
    free(text);
}

TEST(one_rate_is_refused_for_columns_of_different_lengths) {
    char *rest = repeat("", "1,\n", 80, ""), *text = repeat("emg,ppg\n", "1,2\n", 20, rest);
    expect_refusal(text, OPTIONS("rate", "1000"), "one rate cannot be true of all");
    expect_refusal(text, NULL, "one rate cannot be true of all");
    free(rest);
    free(text);
}

TEST(values_follow_their_labels_and_a_cycle_of_lines_is_a_row) {
    const char *const forms[] = {"Temp: 23.5 Hum: @\nHum: @ Temp: 23.5\n",
                                 "Temp:23,5;Hum:@\nHum:@;Temp:23,5\n",
                                 "Temp = 23.5 C\nHum = @ %\n\nTemp = 23.5 C\nHum = @ %\n-----\n",
                                 "Hum 1=@\nTemp 1=23.5\nHum 1=@\nTemp 1=23.5\n"};
    for (size_t i = 0; i < 2 * COUNT_OF(forms); i++) {
        char *text = repeat("Ready\nFree memory: 812\n", forms[i / 2], 10, "");
        ImportedText *imported = import_text(
            text, i % 2 ? OPTIONS("rate", "1", "columns", "temp,hum") : OPTIONS("rate", "1"));
        const CapturedStream *temp = captured_stream(imported->fed, i == 6 ? "temp_1" : "temp");
        assert_int_equal(temp->count, 20);
        assert_int_equal(last_us(temp), 19000000);
        for (size_t row = 0; row < temp->count; row++)
            assert_near(captured_value(temp, row, 0), 23.5, 0);
        imported_free(imported);
        free(text);
    }
    expect_columns(
        repeat(
            "",
            "Accelerometer:\n X = 0\n Y = 0\n Z = 1\nGyroscope:\n X = 1 dps\n Y = 2 dps\n Z = 3 dps\n",
            9, ""),
        OPTIONS("rate", "1"),
        "accel.x:g, accel.y:g, accel.z:g, gyro.x:dps, gyro.y:dps, gyro.z:dps");
    expect_columns(repeat("", "(0.5, -1.5, 9.7) (1, 2, 3)\n", 9, ""), OPTIONS("rate", "1"),
                   "accel.x:m/s2, accel.y:m/s2, accel.z:m/s2, column4, column5, column6");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_counter_shows_losses_but_a_reset_or_a_false_reading_is_none),
        cmocka_unit_test(each_sensor_keeps_its_own_clock),
        cmocka_unit_test(several_delsys_sensors_keep_apart_at_their_exact_rates),
        cmocka_unit_test(rotation_and_field_are_stored_raw_unless_something_shows_their_unit),
        cmocka_unit_test(titles_and_other_scripts_name_columns),
        cmocka_unit_test(only_the_table_of_measurements_is_read),
        cmocka_unit_test(blank_rows_totals_and_units_move_nothing),
        cmocka_unit_test(an_option_is_obeyed_or_refused),
        cmocka_unit_test(one_rate_is_refused_for_columns_of_different_lengths),
        cmocka_unit_test(values_follow_their_labels_and_a_cycle_of_lines_is_a_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
