#include <stdio.h>

#include "base/numbers.h"
#include "base/random.h"
#include "support/check.h"

static const char *printed(double value, int *decimals) {
    static char text[NUMBER_TEXT_SIZE + 1];
    *print_number(text, value, decimals) = '\0';
    return text;
}

TEST(numbers_have_no_needless_digits) {
    int decimals = 0;
    assert_string_equal(printed(0.001, &decimals), "0.001");
    assert_string_equal(printed(-12.5, &decimals), "-12.5");
    assert_string_equal(printed(100, &decimals), "100");
    assert_string_equal(printed(0, &decimals), "0");
    assert_string_equal(printed(1e300, &decimals), "1e+300");
}

TEST(every_double_reads_back_the_same) {
    Random random = {7};
    int decimals = 0;
    for (int i = 0; i < 30000; i++) {
        uint64_t bits = random_bits(&random);
        double value =
            round(random_normal(&random, 1e5)) / powers_of_ten[random_below(&random, 18)];
        if (i % 3 == 0)
            memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            assert_true(strtod(printed(value, &decimals), NULL) == value);
    }
}

TEST(the_extreme_integers_print) {
    char text[NUMBER_TEXT_SIZE];
    *print_integer(text, INT64_MIN) = '\0';
    assert_string_equal(text, "-9223372036854775808");
}

TEST(bounded_arithmetic_saturates) {
    assert_true(round_bounded(1e300) > 0 && round_bounded(NAN) < 0);
    assert_int_equal(round_bounded(-2.5), -3);
    assert_int_equal(add_bounded(INT64_MAX, 1), INT64_MAX);
    assert_int_equal(subtract_bounded(INT64_MIN, 1), -INT64_MAX);
}

TEST(every_length_of_number_is_written_as_printf_would) {
    Random random = {2};
    for (int i = 0; i < 200000; i++) {
        int64_t whole = (int64_t)random_bits(&random) >> random_below(&random, 64);
        char text[NUMBER_TEXT_SIZE] = "", expected[64];
        snprintf(expected, sizeof expected, "%lld", (long long)whole);
        assert_int_equal(print_integer(text, whole) - text, strlen(expected));
        assert_string_equal(text, expected);

        int decimals = (int)random_below(&random, 16);
        double value = (double)(whole % 100000000000000) / powers_of_ten[decimals];
        char *end = expected + snprintf(expected, sizeof expected, "%#.*f", decimals, value);
        while (end[-1] == '0')
            *--end = '\0';
        if (end[-1] == '.')
            *--end = '\0';
        memset(text, 0, sizeof text);
        assert_int_equal(print_number(text, value, &decimals) - text, end - expected);
        assert_string_equal(text, expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_have_no_needless_digits),
        cmocka_unit_test(every_double_reads_back_the_same),
        cmocka_unit_test(the_extreme_integers_print),
        cmocka_unit_test(bounded_arithmetic_saturates),
        cmocka_unit_test(every_length_of_number_is_written_as_printf_would),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
