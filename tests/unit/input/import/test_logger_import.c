#include <inttypes.h>

#include "base/memory.h"
#include "input/rows/units.h"
#include "support/check.h"
#include "support/imported_text.h"

#define MIDNIGHT_US INT64_C(1646092800000000) /* 2022-03-01 */
#define CHAT_HEADER                                                                                \
    "datetime,heartIR,accelX,accelY,accelZ,hdg_uncomp,hdgcompensated,temp,light,roll,pitch,magX,"  \
    "magY,magZ\r\n"
#define CHAT_VALUES ", 300, 0.00, nan, 9.81, 1.00, 2.00, 8.25, 9, 1.00, 2.00, 3, 4, -205\r\n"

TEST(chat_cards_and_captures_of_both_variants) {
    const char *texts[] = {
        CHAT_HEADER "\"2022/3/1 0:0:1.5\"" CHAT_VALUES "\"2022/3/1 0:0:1.205\"" CHAT_VALUES
                    "\"2022/3/1 0:0:1.4",
        "\r\ncard initialized.\r\n\"2022/3/1 0:0:1.5\"" CHAT_VALUES
        "\"2022/3/1 0:0:1.205\"" CHAT_VALUES,
        "datetime,heartIR,tempC,lightADC,hallADC,accelX,accelY,accelZ,pitch,roll,yaw,magX,magY,"
        "magZ\n"
        "2022/3/1 0:0:1.5,300,8.25,9,7,0.0,nan,9.81,0,0,0,3,4,5\n2022/3/1 "
        "0:0:1.205,300,8.25,9,7,0.0,nan,9.81,0,0,0,3,4,5\n",
        "2022/3/1 0:0:1.5, IR 300, X 0.0, Y nan, Z 9.81, Temp 8.25, Light 9, Hall 7\n"
        "2022/3/1 0:0:1.205, IR 300, X 0.0, Y 0.1, Z 9.81, Temp 8.25, Light 9, Hall 7\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ImportedText *imported = import_text(texts[i], NULL);
        const CapturedStream *accel = captured_stream(imported->fed, "accel");
        assert_int_equal(accel->count, 2);
        assert_int_equal(imported->times[0], MIDNIGHT_US + 1005000);
        assert_near(captured_value(accel, 0, 2), 9.81 / STANDARD_GRAVITY, 1e-12);
        require(isnan(captured_value(accel, 0, 1)));
        assert_near(captured_value(captured_stream(imported->fed, "ir"), 1, 0), 300, 0);
        assert_near(captured_value(captured_stream(imported->fed, "temperature"), 1, 0), 8.25, 0);
        assert_int_equal(imported->report.skipped, i == 0);
        imported_free(imported);
    }
}

/* The logger's own way of stamping, with a processor that runs off the real-time clock. */
TEST(chat_rows_are_fitted_to_the_seconds_when_the_clocks_slip) {
    const double periods_s[] = {0.2004, 0.1995};
    enum { ROWS = 2000 };
    for (size_t i = 0; i < COUNT_OF(periods_s); i++) {
        Buffer text = {0};
        buffer_add_text(&text, CHAT_HEADER);
        for (int n = 0, second = 0, first_row = 0; n < ROWS; n++) {
            int ms = (n - first_row) * 200, now = (int)(0.13 + n * periods_s[i]);
            first_row = now != second ? n : first_row;
            second = now;
            buffer_printf(&text, "\"2022/3/1 0:%d:%d.%d\"" CHAT_VALUES, now / 60, now % 60,
                          ms > 900 ? 0 : ms);
        }
        ImportedText *imported = import_text(buffer_text(&text), NULL);
        assert_int_equal(imported->count, ROWS);
        for (int n = 0; n < ROWS; n++)
            assert_near((double)(imported->times[n] - MIDNIGHT_US) / 1e6, 0.13 + n * periods_s[i],
                        0.005);
        imported_free(imported);
        buffer_free(&text);
    }
}

TEST(a_hits_card_has_even_rows_in_each_burst_and_its_heart_rate) {
    Buffer text = {0};
    for (int n = 0; n < 4000; n++) {
        int ms = n * 625 / 1000 + (n < 2000 ? 0 : 30000);
        buffer_printf(&text, "01:00:%02d.%03d - A +000.50 -000.25 +001.00 H %03d.00\n", ms / 1000,
                      ms % 1000, n < 2000 ? 90 : 140);
    }
    buffer_add_text(&text, "01:00:32.500 - A +000.50 -00");
    ImportedText *imported = import_text(buffer_text(&text), OPTIONS("start", "1646092800"));
    assert_int_equal(imported->count, 4000);
    for (int n = 0; n < 4000; n++)
        assert_int_equal(imported->times[n], MIDNIGHT_US + n * 625 + (n < 2000 ? 0 : 30000000));
    assert_int_equal(imported->report.skipped, 1);
    assert_int_equal(json_array_size(imported->fed->events), 4);
    assert_near(json_number_value(json_object_get(json_array_get(imported->fed->events, 2), "bpm")),
                140, 0);
    imported_free(imported);
    buffer_free(&text);
}

TEST(a_hits_capture_keeps_its_marker) {
    ImportedText *imported =
        import_text("ready\n0.10, 0.20, 1.00 time: 10ms\n3.00, 0.20, 1.00 time: 16ms\n"
                    "*** Impact ***\n0.10, 0.20, 1.00 time: 21ms\n",
                    NULL);
    assert_int_equal(imported->count, 3);
    assert_int_equal(
        json_integer_value(json_object_get(json_array_get(imported->fed->events, 0), "ticks")),
        16000);
    imported_free(imported);
}

static void add_record(Buffer *text, const char *kind, double z, int64_t time) {
    buffer_printf(
        text,
        "{\"measurement\": {\"acc_x\": 0, \"acc_y\": 0, \"acc_z\": %g, \"gathering_type\": \"%s\", "
        "\"recorded_time\": %" PRId64 "}, \"status\": \"success\"},\n",
        z, kind, time);
}

/* Sample n is taken at n * 100.5 ms, by a sensor that is meant to run at 10 Hz. */
static int64_t hub_stamp(size_t pattern, int n) {
    int64_t last_ms = MIDNIGHT_US / 1000 + (n / 32 * 32 + 31) * 201 / 2, k = n % 32;
    return last_ms + (pattern == 0 ? (k + 1) * 100 : pattern == 1 ? 0 : k / 2 * 200);
}

TEST(the_hubs_late_stamps_are_mended_and_its_kinds_kept_apart) {
    for (size_t pattern = 0; pattern < 3; pattern++) {
        Buffer text = {0};
        buffer_add_text(&text, "[[{\"status\": \"started\"},");
        for (int n = 0; n < 192; n++) {
            if (n / 32 != 3) /* a block that the tag lost */
                add_record(&text, pattern == 2 ? "stream" : "logging_data", 1,
                           hub_stamp(pattern, n));
            if (n % 50 == 7) {
                add_record(&text, "advertisement", 1000, MIDNIGHT_US / US_PER_S + n);
                add_record(&text, "stream", 0.1, INT64_C(240000000000000) + n);
            }
        }
        buffer_add_text(
            &text, "{\"measurement\": [{\"recorded_time\": 1646092801.5, \"pressure\": 990.5}]}]]");
        ImportedText *imported = import_text(buffer_text(&text), NULL);
        assert_int_equal(imported->count, 160);
        for (int n = 0; n < 160; n++)
            assert_near((double)(imported->times[n] - MIDNIGHT_US),
                        (n < 96 ? n : n + 32) * 100500.0, 1000);
        assert_near(captured_value(captured_stream(imported->fed, "advert_accel"), 3, 2), 1, 1e-12);
        assert_near(captured_value(captured_stream(imported->fed, "pressure"), 0, 0), 990.5, 0);
        expect_notice(imported, "4 streamed records are heartbeats");
        imported_free(imported);
        buffer_free(&text);
    }
}

TEST(the_hubs_two_kinds_of_csv) {
    Buffer text = {0};
    for (int n = 0; n < 96; n++)
        buffer_printf(&text, "%" PRId64 ";0.000000;0.000000;1.000000\n", hub_stamp(2, n));
    ImportedText *imported = import_text(buffer_text(&text), NULL);
    assert_near((double)(imported->times[40] - MIDNIGHT_US), 40 * 100500.0, 1000);
    imported_free(imported);
    buffer_free(&text);
    for (size_t pattern = 1; pattern < 3; pattern++) { /* as a spreadsheet saves them again */
        for (int n = 0; n < 96; n++)
            buffer_printf(&text, "%" PRId64 "\t0\t0,5\t1\n", hub_stamp(pattern, n));
        imported = import_text(buffer_text(&text), NULL);
        assert_near((double)(imported->times[40] - MIDNIGHT_US), 40 * 100500.0, 1000);
        imported_free(imported);
        buffer_free(&text);
    }
    imported =
        import_text("data_format,acceleration_x,acceleration_y,acceleration_z,movement_counter,"
                    "C0:00:00:00:00:01,Tue Mar  1 00:00:00 2022\n"
                    "5,10,20,2000,0,C0:00:00:00:00:01,Tue Mar  1 00:00:03 2022\n",
                    NULL);
    assert_int_equal(imported->times[0], MIDNIGHT_US + 3 * US_PER_S);
    assert_near(captured_value(captured_stream(imported->fed, "accel"), 0, 2), 2, 1e-12);
    imported_free(imported);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chat_cards_and_captures_of_both_variants),
        cmocka_unit_test(chat_rows_are_fitted_to_the_seconds_when_the_clocks_slip),
        cmocka_unit_test(a_hits_card_has_even_rows_in_each_burst_and_its_heart_rate),
        cmocka_unit_test(a_hits_capture_keeps_its_marker),
        cmocka_unit_test(the_hubs_late_stamps_are_mended_and_its_kinds_kept_apart),
        cmocka_unit_test(the_hubs_two_kinds_of_csv),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
