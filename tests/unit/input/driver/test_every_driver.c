#include "base/random.h"
#include "support/check.h"
#include "support/driver_script.h"

TEST(each_dialect_gives_samples) {
    const uint8_t zeros[100] = {0};
    for (const Driver *const *driver = drivers; *driver; driver++)
        if (driver_script_run(*driver, zeros, sizeof zeros) == 0)
            fail_msg("%s fed nothing", (*driver)->name);
}

/* Mostly a good session, with anything at all now and then. */
TEST(no_script_makes_a_driver_break_the_rules) {
    for (const Driver *const *driver = drivers; *driver; driver++) {
        size_t rows = 0;
        for (uint64_t seed = 1; seed <= 100; seed++) {
            Random random = {seed};
            uint8_t script[400];
            for (size_t i = 0; i < sizeof script; i++)
                script[i] =
                    random_below(&random, 100) < seed / 3 ? (uint8_t)random_bits(&random) : 0;
            rows += driver_script_run(*driver, script, sizeof script);
        }
        assert_true(rows > 100);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_dialect_gives_samples),
        cmocka_unit_test(no_script_makes_a_driver_break_the_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
