#include "base/memory.h"
#include "input/rows/date.h"
#include "support/check.h"

#define AFTERNOON_US INT64_C(1706709909250000) /* 2024-01-31 14:05:09.25 */

TEST(every_spelling_of_one_moment_agrees) {
    const char *spellings[] = {"2024-01-31T14:05:09.25",
                               "2024/1/31 14:5:9.250",
                               "31.01.2024 14:05:09,25",
                               "31.1.24 14.05.09.25",
                               "1/31/2024 2:05:09.25 PM",
                               "31/01/2024 14:05:09:250",
                               "Wed Jan 31 14:05:09.25 2024",
                               "31-JAN-24 14:05:09.25",
                               "January 31, 2024, 2:05:09.25pm",
                               "20240131T140509.25Z",
                               "2024-01-31 15:05:09.25 +0100",
                               "2024-01-31 09:05:09.2499999 UTC-05:00",
                               "2024-01-31_14-05-09.25",
                               "Wed Jan 31 15:05:09.25 CET 2024",
                               "14:05:09.25 31/01/2024",
                               "14:05:09.25 31-01-2024",
                               "31 ene 2024 14:05:09.25",
                               "2024年1月31日 14:05:09.25",
                               "Wed Jan 31 2024 09:05:09.25 GMT-0500 (EST)"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        Date date;
        require(date_parse(spellings[i], ORDER_ANY, &date) && !date.ambiguous);
        assert_int_equal(date.us, AFTERNOON_US);
    }
}

TEST(a_duration_may_count_days) {
    Date date;
    require(date_parse("2 days 00:00:01.5", ORDER_ANY, &date) && !date.has_day);
    assert_int_equal(date.us, 2 * US_PER_DAY + 1500000);
}

TEST(an_order_that_cannot_be_known_is_flagged) {
    Date date, other;
    require(date_parse("01/02/2024 12:00 AM", ORDER_ANY, &date) && date.ambiguous);
    assert_int_equal(date.orders, ORDER_DMY | ORDER_MDY);
    require(date_parse("01/02/2024", ORDER_MDY, &other) && !other.ambiguous);
    assert_int_equal(date.us - other.us, 30 * US_PER_DAY);
    require(date_parse("03/03/2024", ORDER_ANY, &date) && !date.ambiguous);
    require(date_parse("21-10-07", ORDER_ANY, &date) && date.ambiguous);
    assert_false(date_parse("31/01/2024", ORDER_MDY, &date));
}

TEST(what_is_no_date_is_refused) {
    const char *wrong[] = {"",
                           "12",
                           "1.5",
                           "2023-02-29",
                           "12:61",
                           "May",
                           "10.0.0.1",
                           "13:00 PM",
                           "2024-01-31 25:00",
                           "C1:FC:9B",
                           "1-2-3",
                           "1706709909",
                           "2024-01-31 14:05:09 IST"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        Date date;
        assert_false(date_parse(wrong[i], ORDER_ANY, &date));
    }
}

TEST(times_of_day_carry_on_past_midnight) {
    DayCounter counter = {0};
    Date before, after;
    require(date_parse("23:59:59.5", ORDER_ANY, &before) && !before.has_day);
    require(date_parse("00:00:00", ORDER_ANY, &after));
    int64_t first = day_counter_add(&counter, before.us);
    assert_int_equal(day_counter_add(&counter, after.us) - first, 500000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_of_one_moment_agrees),
        cmocka_unit_test(a_duration_may_count_days),
        cmocka_unit_test(an_order_that_cannot_be_known_is_flagged),
        cmocka_unit_test(what_is_no_date_is_refused),
        cmocka_unit_test(times_of_day_carry_on_past_midnight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
