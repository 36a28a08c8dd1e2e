#include "base/memory.h"
#include "input/rows/chat_line.h"
#include "input/rows/hits_line.h"
#include "support/check.h"

#define NOON_US INT64_C(1646136000000000) /* 2022-03-01 12:00:00 */

static Row parse_chat(const char *text, ChatLayout expected, ChatStamp *stamp) {
    ChatLayout layout;
    Error error;
    Row row;
    require(chat_line_layout(text, &layout) && layout == expected);
    Columns *columns = columns_parse(chat_columns(layout), &error);
    require(columns && chat_line_parse(text, columns, stamp, &row));
    free(columns);
    return row;
}

TEST(both_serial_forms_of_chat_are_read) {
    ChatStamp stamp;
    Row row =
        parse_chat("\"2022/3/1 12:0:2.5\", 300, 0.5, nan, 9.5, 10, 11, 8.25, 9, 1, 2, 3, 4, 5",
                   CHAT_STANDARD, &stamp);
    assert_int_equal(stamp.second_us, NOON_US + 2000000);
    assert_int_equal(stamp.ms, 5);
    require(row.values[0] == 300 && isnan(row.values[2]) && row.values[5] == 8.25);
    row = parse_chat("2022/3/1 12:0:0.400, IR 7, X 1.5, Y -2.5, Z nan, Temp 4, Light 5, Hall 6",
                     CHAT_FEEDING_SERIAL, &stamp);
    require(stamp.ms == 400 && row.values[2] == -2.5 && row.values[6] == 6);
}

TEST(a_cut_off_chat_line_is_not_a_row) {
    const char *whole = "2022/3/1 12:0:0.400, IR 7, X 1.5, Y -2.5, Z 3, Temp 4, Light 5, Hall 6";
    for (size_t cut = 1; cut < strlen(whole); cut++) {
        ChatLayout layout;
        char *head = format_text("%.*s", (int)cut, whole);
        assert_false(chat_line_layout(head, &layout));
        assert_false(chat_line_layout(whole + cut, &layout));
        free(head);
    }
}

TEST(chat_milliseconds_are_mended) {
    const int rows[][3] = {{0, 600, 600}, {1, 801, 1000}, {1, 200, 1200}, {1, 799, 1799},
                           {1, 0, 1999},  {2, 5, 2005},   {9, 400, 9400}};
    ChatClock clock = {0};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_int_equal(chat_clock_mend(&clock, (ChatStamp){rows[i][0] * US_PER_S, rows[i][1]}),
                         rows[i][2] * 1000);
}

TEST(hits_lines_are_read_with_any_spacing) {
    HitsLine line;
    assert_int_equal(hits_line_parse("01:02:03.004 - A +012.50 -000.25 +001.00 H 088.00", &line),
                     HITS_CARD_ROW);
    require(line.time_us == 3723004000 && line.accel[1] == -0.25 && line.bpm == 88);
    assert_int_equal(hits_line_parse(" -1.50 ,0.25,  3.00time :  77 ms", &line), HITS_SERIAL_ROW);
    require(line.time_us == 77000 && line.accel[0] == -1.5 && isnan(line.bpm));
    assert_int_equal(hits_line_parse("***IMPACT ***", &line), HITS_IMPACT);
    const char *cut[] = {"01:02:03.004 - A +012.50 -000.25 +001.00 H 08",
                         "50, 0.25, 3.00 time: 7ms", "1.50, 0.25, 3.00 time: 7", "impact", ""};
    for (size_t i = 0; i < COUNT_OF(cut); i++)
        assert_int_equal(hits_line_parse(cut[i], &line), HITS_OTHER);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_serial_forms_of_chat_are_read),
        cmocka_unit_test(a_cut_off_chat_line_is_not_a_row),
        cmocka_unit_test(chat_milliseconds_are_mended),
        cmocka_unit_test(hits_lines_are_read_with_any_spacing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
