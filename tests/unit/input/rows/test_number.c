#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/rows/number.h"
#include "support/check.h"

TEST(numbers_round_as_the_c_library_does) {
    static const char *const forms[] = {"%.*f", "%.*e", "%+.*g", "%.*E"};
    Random random = {1};
    for (int i = 0; i < 40000; i++) {
        char text[128];
        double value, size = pow(10, random_between(&random, -30, 30));
        snprintf(text, sizeof text, forms[i % 4], (int)random_below(&random, 22),
                 random_normal(&random, size));
        double expected = strtod(text, NULL);
        char *point = strchr(text, '.');
        if (point && i % 3 == 0)
            *point = ',';
        assert_ptr_equal(number_scan(text, i % 3 ? '.' : ',', &value), text + strlen(text));
        assert_memory_equal(&value, &expected, sizeof value);
    }
}

TEST(a_number_ends_where_its_digits_do) {
    double value;
    assert_string_equal(number_scan("12.5,3", '.', &value), ",3");
    assert_string_equal(number_scan("3e", '.', &value), "e");
    assert_string_equal(number_scan("-.5ms", '.', &value), "ms");
    assert_near(value, -0.5, 0);
    const char *none[] = {"", "-", ".", "e5", "+x", "info", "nano"};
    for (size_t i = 0; i < COUNT_OF(none); i++)
        assert_null(number_scan(none[i], '.', &value));
}

TEST(what_is_not_finite_is_missing) {
    const char *words[] = {"nan", "NaN", "-inf", "Infinity", "ovf", "1e999", "1e99999999999"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        double value = 0;
        assert_string_equal(number_scan(words[i], '.', &value), "");
        require(isnan(value));
    }
}

TEST(stamps_are_exact) {
    const struct {
        const char *text;
        int shift;
        int64_t us;
    } cases[] = {{"1781801311043157499", -3, 1781801311043157},
                 {"1781801311043157500", -3, 1781801311043158},
                 {"9007199254.740993", 6, 9007199254740993},
                 {"1.063199999E-2", 6, 10632},
                 {"1.7e9", 6, 1700000000000000},
                 {"-0.0000005", 6, -1},
                 {"0.12345678901234567890123", 6, 123457},
                 {"5e-9999", 3, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t us;
        assert_string_equal(stamp_scan(cases[i].text, '.', cases[i].shift, &us), "");
        assert_int_equal(us, cases[i].us);
    }
    int64_t us;
    assert_null(stamp_scan("99999999999999999999999", '.', 0, &us));
    assert_null(stamp_scan("1e400", '.', 0, &us));
    assert_null(stamp_scan("nan", '.', 0, &us));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_round_as_the_c_library_does),
        cmocka_unit_test(a_number_ends_where_its_digits_do),
        cmocka_unit_test(what_is_not_finite_is_missing),
        cmocka_unit_test(stamps_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
