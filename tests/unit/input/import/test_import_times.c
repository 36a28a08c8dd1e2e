#include <inttypes.h>

#include "base/memory.h"
#include "support/check.h"
#include "support/imported_text.h"

#define HOUR_US (3600 * US_PER_S)

/* Rows whose times are these milliseconds, and step by 10 ms from there, ten for each. */
static ImportedText *import_runs(const int64_t *starts, size_t count, const char *const *options) {
    Buffer text = {0};
    buffer_add_text(&text, "time_ms,n\n");
    for (size_t i = 0; i < 10 * count; i++)
        buffer_printf(&text, "%" PRId64 ",1\n", starts[i / 10] + (int64_t)(i % 10 * 10));
    ImportedText *imported = import_text(buffer_text(&text), options);
    buffer_free(&text);
    assert_int_equal(imported->count, 10 * count);
    return imported;
}

TEST(with_a_start_times_are_as_written_across_a_gap_and_a_wrap) {
    ImportedText *imported =
        import_runs((int64_t[]){4294907196, 4294967196, 0}, 3, OPTIONS("start", "1000000000"));
    assert_int_equal(imported->times[0], 1000000000 * US_PER_S);
    assert_int_equal(imported->times[10] - imported->times[0], 60 * US_PER_S);
    assert_int_equal(imported->times[20] - imported->times[19], 10000);
    imported_free(imported);
}

TEST(relative_times_end_at_the_modification_time_and_follow_on_after_a_reboot) {
    ImportedText *imported = import_runs((int64_t[]){5000, 20}, 2, NULL);
    assert_int_equal(imported->times[19], IMPORTED_AT_US);
    assert_int_equal(imported->times[0], IMPORTED_AT_US - 190000);
    expect_notice(imported, "modification time");
    expect_notice(imported, "line 12: the clock starts again");
    imported_free(imported);
}

TEST(rows_from_before_the_clock_was_set_lead_up_to_it) {
    ImportedText *imported = import_runs((int64_t[]){5000, 1700000000000}, 2, NULL);
    assert_int_equal(imported->times[10], 1700000000 * US_PER_S);
    assert_int_equal(imported->times[0], 1700000000 * US_PER_S - 100000);
    assert_false(imported->report.time_is_guessed);
    imported_free(imported);
}

TEST(a_false_arrival_is_no_observation_and_a_host_that_is_set_back_starts_a_run) {
    Buffer text = {0};
    for (int n = 0; n < 300; n++)
        buffer_printf(&text, "%d,1\n", n == 50 ? 0 : 1700000000 + n - (n >= 200 ? 3600 : 0));
    ImportedText *imported =
        import_text(buffer_text(&text), OPTIONS("columns", "arrival:s,n", "start", "1700000000"));
    assert_int_equal(imported->count, 300);
    assert_int_equal(captured_count(imported->fed, RECORD_CLOCK), 2);
    for (size_t i = 0; i < captured_count(imported->fed, RECORD_HEARD); i++)
        assert_near((double)captured_record(imported->fed, RECORD_HEARD, i)->time.ns, 1.7e18, 4e12);
    imported_free(imported);
    buffer_free(&text);
}

TEST(two_checks_or_a_known_skew_correct_a_logger) {
    const char *text =
        "date,n\n2024-03-01 00:00:10,1\n2024-03-06 00:00:30,2\n2024-03-11 00:00:50,3\n";
    const int64_t first_us = 1709251200 * US_PER_S - HOUR_US;
    const char *const *ways[] = {
        OPTIONS("tz", "+01:00", "clock_check", "2024-03-01 00:00:10=2024-03-01 00:00:00",
                "clock_check", "2024-03-11T00:00:50=2024-03-10T23:00:00Z"),
        OPTIONS("start", "2024-02-29T23:00:00Z", "skew_ppm", "46.2962963")};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        ImportedText *imported = import_text(text, ways[i]);
        for (int row = 0; row < 3; row++)
            assert_near((double)(imported->times[row] - first_us), row * 120.0 * HOUR_US, 1);
        expect_notice(imported, "+46.30 ppm");
        imported_free(imported);
    }
    expect_refusal(text, OPTIONS("clock_check", "100=100", "clock_check", "900=200"),
                   "no clock does");
}

TEST(daylight_saving_is_followed_or_ignored_on_request) {
    const char *autumn =
        "date,n\n2024-10-27 01:50,1\n2024-10-27 02:10,1\n2024-10-27 02:30,1\n2024-10-27 02:50,1\n"
        "2024-10-27 02:10,1\n2024-10-27 02:30,1\n2024-10-27 02:50,1\n2024-10-27 03:10,1\n";
    const char *spring = "date,n\n2024-03-31 01:50,1\n2024-03-31 02:10,1\n";
    ImportedText *imported = import_text(autumn, OPTIONS("tz", "Europe/Berlin"));
    for (int i = 0; i < 8; i++)
        assert_int_equal(imported->times[i], 1729986600 * US_PER_S + i * HOUR_US / 3);
    imported_free(imported);
    expect_refusal(spring, OPTIONS("tz", "Europe/Berlin"), "--tz +01:00");
    imported = import_text(spring, OPTIONS("tz", "+01:00"));
    assert_int_equal(imported->times[1], 1711847400 * US_PER_S);
    imported_free(imported);
}

TEST(the_order_of_day_and_month_shows_at_midnight) {
    const char *texts[] = {"date,n\n01/02/2024 23:59:59,1\n02/02/2024 00:00:00,1\n",
                           "date,n\n2/1/2024 11:59:59 PM,1\n2/2/2024 12:00:00 AM,1\n",
                           "date,n\n45323.99998843,1\n45324,1\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ImportedText *imported = import_text(texts[i], NULL);
        assert_int_equal(imported->times[0], 1706831999 * US_PER_S);
        imported_free(imported);
    }
}

TEST(days_counted_by_a_spreadsheet_or_matlab_are_no_seconds) {
    const char *texts[] = {"Date,Time,n\n45322,0.586805556,1\n45322,0.586805671,1\n",
                           "time,n\n739282.5868055556,1\n739282.5868056713,1\n",
                           "time,n\n0.586805556,1\n0.586805671,1\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ImportedText *imported = import_text(texts[i], NULL);
        assert_int_equal(imported->times[1], i < 2 ? 1706709900010000 : IMPORTED_AT_US);
        assert_int_equal(imported->times[1] - imported->times[0], 10000);
        imported_free(imported);
    }
}

TEST(a_count_of_milliseconds_is_told_from_decimals_that_drop_their_zeros) {
    const char *texts[] = {
        "date,n\n2024-1-31 14:5:0.5,1\n2024-1-31 14:5:0.60,1\n2024-1-31 14:5:0.115,1\n",
        "date,n\n2024-1-31 14:5:0.5,1\n2024-1-31 14:5:0.555,1\n2024-1-31 14:5:0.61,1\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ImportedText *imported = import_text(texts[i], NULL);
        for (int64_t row = 0; row < 3; row++)
            assert_int_equal(imported->times[row],
                             1706709900000000 + (i == 0 ? 5000 : 500000) + row * 55000);
        imported_free(imported);
    }
}

TEST(coarse_stamps_give_back_an_even_rate) {
    const struct {
        double rate_hz, tick_s, tolerance_us;
    } cases[] = {{1600, 1e-3, 1}, {3217.3, 1e-3, 20}, {25.38, 1, 2000}, {100, 1, 1}};
    enum { ROWS = 30000, LOST = 1000 };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer text = {0};
        for (int n = 0; n < ROWS; n++)
            buffer_printf(&text, n == LOST ? "%.3f,bad\n" : "%.3f,1\n",
                          1.7e9 + floor(n / cases[i].rate_hz / cases[i].tick_s + 1e-9) *
                                      cases[i].tick_s);
        ImportedText *imported = import_text(buffer_text(&text), OPTIONS("columns", "time:s,n"));
        assert_int_equal(imported->count, ROWS - 1);
        for (int n = 0; n < ROWS - 1; n++)
            assert_near((double)(imported->times[n] - 1700000000 * US_PER_S),
                        (n + (n >= LOST)) * 1e6 / cases[i].rate_hz, cases[i].tolerance_us);
        imported_free(imported);
        buffer_free(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_a_start_times_are_as_written_across_a_gap_and_a_wrap),
        cmocka_unit_test(relative_times_end_at_the_modification_time_and_follow_on_after_a_reboot),
        cmocka_unit_test(rows_from_before_the_clock_was_set_lead_up_to_it),
        cmocka_unit_test(
            a_false_arrival_is_no_observation_and_a_host_that_is_set_back_starts_a_run),
        cmocka_unit_test(two_checks_or_a_known_skew_correct_a_logger),
        cmocka_unit_test(daylight_saving_is_followed_or_ignored_on_request),
        cmocka_unit_test(the_order_of_day_and_month_shows_at_midnight),
        cmocka_unit_test(days_counted_by_a_spreadsheet_or_matlab_are_no_seconds),
        cmocka_unit_test(a_count_of_milliseconds_is_told_from_decimals_that_drop_their_zeros),
        cmocka_unit_test(coarse_stamps_give_back_an_even_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
