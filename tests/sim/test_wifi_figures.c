/* The firmware's core, the driver and the fit over simulated Wi-Fi. docs/wifi.md has the figures.
 */
#include <stdio.h>

#include "base/memory.h"
#include "sim/timed_device.h"
#include "support/check.h"

static DeviceOutcome run(LinkTraits link, uint64_t seed) {
    Random random = {seed};
    DeviceSetup setup = {.link = link, .seconds = 1200, .seed = seed};
    setup.clock = oscillator_crystal(&random, 1e6);
    setup.sensor = oscillator_rc(&random, 100);
    return timed_device_run(setup);
}

static void assert_time(const char *title, DeviceOutcome *outcome) {
    Score read = trial_score(&outcome->clock, AS_READ),
          live = trial_score(&outcome->clock, AS_LIVE);
    score_print(title, read);
    score_print("  live", live);
    printf("  samples: p99 %.0f us\n", outcome->sample_p99_us);
    assert_between(read.p99_us, 0, 1000);
    assert_between(outcome->sample_p99_us, 0, 1000);
    assert_between(read.covered, 0.99, 1);
    assert_between(live.covered, 0.99, 1);
    trial_free(&outcome->clock);
}

TEST(two_way_time_is_within_a_millisecond) {
    static const struct {
        const char *title;
        double jitter_s, doze_share;
    } networks[] = {{"quiet", 0.003, 0},
                    {"quiet, dozing half the time", 0.003, 0.5},
                    {"crowded", 0.025, 0},
                    {"crowded, dozing half the time", 0.025, 0.5},
                    {"2 to 100 ms evenly, dozing", 0, 0.5}};
    for (size_t i = 0; i < COUNT_OF(networks); i++)
        for (uint64_t seed = 1; seed <= 3; seed++) {
            DeviceOutcome outcome =
                run(link_traits_wifi(networks[i].jitter_s, networks[i].doze_share), seed);
            assert_time(networks[i].title, &outcome);
        }
}

TEST(outages_of_30_s_lose_nothing) {
    LinkTraits link = link_traits_wifi(0.025, 0.5);
    link.up_s = 200;
    link.outage_s = 30;
    DeviceOutcome outcome = run(link, 4);
    printf("%u connections\n", outcome.connections);
    assert_true(outcome.connections > 3);
    assert_int_equal(outcome.losses, 0);
    assert_between(outcome.rows_fed, outcome.rows_made - 100, outcome.rows_made);
    assert_time("crowded and dozing, with outages", &outcome);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_way_time_is_within_a_millisecond),
        cmocka_unit_test(outages_of_30_s_lose_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
