/* Times in other units, in several columns and in another order. */
#include <inttypes.h>

#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"
#include "support/imported_text.h"

#define FIRST_US INT64_C(1706709900000000) /* 2024-01-31 14:05:00 */

/* Row n has the value n, and is n steps after the first. */
static void expect_rows(const char *text, const char *const *options, size_t count,
                        int64_t step_us) {
    ImportedText *imported = import_text(text, options);
    const CapturedStream *stream = captured_stream(imported->fed, "n");
    assert_int_equal(imported->count, count);
    assert_int_equal(imported->report.skipped, 0);
    for (size_t n = 0; n < count; n++) {
        assert_int_equal(imported->times[n], FIRST_US + (int64_t)n * step_us);
        assert_near(captured_value(stream, n, 0), (double)n, 0);
    }
    imported_free(imported);
}

static void add_row(Buffer *text, int n) {
    buffer_printf(text, "%" PRId64 ",%d\n", FIRST_US / 1000 + (int64_t)n * 10, n);
}

TEST(minutes_and_hours) {
    const char *const *start = OPTIONS("start", "1706709900");
    expect_rows("Time (min),n\n0,0\n0.01,1\n0.02,2\n", start, 3, 600000);
    expect_rows("elapsed_hours,n\n700.5,0\n700.75,1\n701,2\n", start, 3, 900 * US_PER_S);
    expect_rows("timestamp_hr,n\n1706709900,0\n1706709901,1\n", NULL, 2, US_PER_S);
    expect_rows("min\tn\n0\t0\n1.66667E-05\t1\n3.33333E-05\t2\n", start, 3, 1000);
    expect_rows("time,n\n0,0\n2,1\n", OPTIONS("start", "1706709900", "time_unit", "h"), 2,
                7200 * US_PER_S);
}

TEST(a_column_of_fractions_is_added_to_whole_seconds) {
    expect_rows("sec,nanosec,n\n1706709900,0,0\n1706709900,400000000,1\n1706709900,800000000,"
                "2\n1706709901,200000000,3\n",
                NULL, 4, 400000);
    expect_rows("Date,Time,ms,n\n2024-01-31,14:05:00,0,0\n2024-01-31,14:05:00,500,1\n2024-01-31,14:"
                "05:01,0,2\n",
                NULL, 3, 500000);
    expect_rows("epoch,n,contact time (ms)\n1706709900,0,250\n1706709901,1,240\n1706709902,2,260\n",
                NULL, 3, US_PER_S);
}

TEST(a_zone_in_the_header_is_the_files_own) {
    expect_rows("Time (UTC),n\n2024-01-31 14:05:00,0\n2024-01-31 14:05:01,1\n",
                OPTIONS("tz", "+09:00"), 2, US_PER_S);
}

TEST(the_newest_row_may_come_first) {
    Buffer text = {0};
    buffer_add_text(&text, "Title\nepoch (ms),n\n");
    for (int n = 9000; n-- > 0;)
        add_row(&text, n);
    expect_rows(buffer_text(&text), NULL, 9000, 10000);
    expect_rows("2,2\n1,1\n0,0", OPTIONS("columns", "time:s,n", "start", "1706709900"), 3,
                US_PER_S);
    expect_rows("time,n\n00:00:01,2\n00:00:00,1\n23:59:59,0\n23:59:58,\n23:59:57,\n23:59:56,\n",
                OPTIONS("start", "1706709897"), 3, US_PER_S);
    expect_rows("[{\"t_s\":2,\"n\":2},{\"t_s\":1,\"n\":1},{\"t_s\":0,\"n\":0}]",
                OPTIONS("start", "1706709900"), 3, US_PER_S);
    expect_rows("time left (s),time (s),n\n3,0,0\n2,1,1\n1,2,2\n", OPTIONS("start", "1706709900"),
                3, US_PER_S);
    buffer_free(&text);
}

TEST(a_row_out_of_turn_is_put_in_its_place) {
    enum { ROWS = 700, FARTHEST = 500 };
    const int ends[][2] = {{0, 1},          {1, 0},         {0, 90}, {90, 0}, {ROWS - 1, ROWS - 2},
                           {ROWS - 1, 600}, {600, ROWS - 1}};
    Random random = {8};
    for (size_t trial = 0; trial < 30; trial++) {
        int moved = (int)random_between(&random, 0, ROWS - FARTHEST),
            to = moved + (int)random_between(&random, 1, FARTHEST);
        const int *move = trial < COUNT_OF(ends) ? ends[trial]
                          : trial % 2            ? (int[]){moved, to}
                                                 : (int[]){to, moved};
        Buffer text = {0};
        buffer_add_text(&text, "epoch (ms),n\n");
        for (int place = 0, n = 0; place < ROWS; place++) {
            n += n == move[0];
            add_row(&text, place == move[1] ? move[0] : n++);
        }
        expect_rows(buffer_text(&text), NULL, ROWS, 10000);
        buffer_free(&text);
    }
}

TEST(a_false_stamp_is_not_sorted_in) {
    const int false_rows[] = {20, 90, 100000};
    for (size_t i = 0; i < COUNT_OF(false_rows); i++) {
        Buffer text = {0};
        buffer_add_text(&text, "epoch (ms),n\n");
        for (int n = 0; n < 100; n++)
            add_row(&text, n == 50 ? false_rows[i] : n);
        ImportedText *imported = import_text(buffer_text(&text), NULL);
        assert_int_equal(imported->report.skipped, 1);
        assert_int_equal(imported->times[98], FIRST_US + 990000);
        imported_free(imported);
        buffer_free(&text);
    }
}

TEST(millisecond_stamps_tell_the_clock_their_resolution) {
    ImportedText *imported = import_text("5,1\n15,1\n25,1\n", OPTIONS("columns", "time:ms,n"));
    assert_int_equal(imported->fed->clocks[0].resolution, 1000);
    imported_free(imported);
}

TEST(a_row_out_of_turn_keeps_its_arrival) {
    Buffer text = {0};
    for (int place = 0; place < 100; place++) {
        int n = place == 40 ? 45 : place == 45 ? 40 : place;
        buffer_printf(&text, "%d,%" PRId64 ",%d\n", n * 10,
                      FIRST_US / 1000 + (int64_t)n * 10 + n % 3, n);
    }
    ImportedText *imported =
        import_text(buffer_text(&text), OPTIONS("columns", "time:ms,arrival:ms,n"));
    for (size_t n = 0; n < 100; n++)
        assert_near(captured_value(captured_stream(imported->fed, "n"), n, 0), (double)n, 0);
    imported_free(imported);
    buffer_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(minutes_and_hours),
        cmocka_unit_test(a_column_of_fractions_is_added_to_whole_seconds),
        cmocka_unit_test(a_zone_in_the_header_is_the_files_own),
        cmocka_unit_test(the_newest_row_may_come_first),
        cmocka_unit_test(a_row_out_of_turn_is_put_in_its_place),
        cmocka_unit_test(a_false_stamp_is_not_sorted_in),
        cmocka_unit_test(millisecond_stamps_tell_the_clock_their_resolution),
        cmocka_unit_test(a_row_out_of_turn_keeps_its_arrival),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
