#include "base/random.h"
#include "support/bluez_script.h"
#include "support/check.h"

TEST(no_object_hides_another_or_is_given_a_driver_that_cannot_reach_it) {
    Random random = {1};
    BluezYield total = {0};
    for (int i = 0; i < 100; i++) {
        uint8_t script[1500];
        for (size_t at = 0; at < sizeof script; at++)
            script[at] = (uint8_t)random_bits(&random);
        BluezYield yield = bluez_script_run(script, sizeof script);
        total.suggested += yield.suggested;
        total.pipes += yield.pipes;
    }
    assert_true(total.suggested > 20 && total.pipes > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_object_hides_another_or_is_given_a_driver_that_cannot_reach_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
