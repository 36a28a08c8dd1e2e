/* The accuracy of the fit on simulated oscillators and links. tests/drift measures a whole
 * day through the firmware and the driver. */
#include <stdio.h>

#include "base/times.h"
#include "sim/fit_scenes.h"
#include "sim/timed_device.h"
#include "support/check.h"

enum { SECONDS = 2 * 3600 };

static void assert_figures(const char *title, Trial *trial, double read_us, double live_us) {
    Score read = trial_score(trial, AS_READ), live = trial_score(trial, AS_LIVE);
    score_print(title, read);
    score_print("  live", live);
    assert_between(read.p99_us, 0, read_us);
    assert_between(live.p99_us, 0, live_us);
    assert_between(read.covered, 0.99, 1);
    assert_between(live.covered, 0.99, 1);
    assert_between(read.bound_us, 0, 3 * read_us);
}

static void assert_thrifty(const Trial *trial, double seconds, double seconds_per_knot) {
    size_t knots = trial->knots.size / sizeof(Knot);
    assert_between((double)knots, 2, seconds / seconds_per_knot);
    assert_between((double)trial->observations, seconds / 10, seconds / 5 + 2);
}

static Trial run_link(Oscillator truth, LinkTraits traits, Traffic traffic) {
    FitConfig config = {.kind = FIT_DEVICE_CLOCK, .nominal_hz = truth.hz};
    if (traffic.probe_s == 0) {
        config.delay_known = true;
        config.delay_ns = llround(traits.least_s[TO_GATEWAY] * 1e9);
    }
    Trial trial = trial_new(config, truth);
    LinkModel link = link_model(traits, 7);
    scene_link(&trial, &link, traffic);
    assert_int_equal(fit_status(trial.fit, 0).two_way, traffic.probe_s > 0);
    assert_int_equal(fit_status(trial.fit, 0).segments, 1);
    trial_finish(&trial);
    return trial;
}

TEST(two_way_over_a_uart) {
    Trial trial = run_link(oscillator_resonator(&(Random){1}, 250000), link_traits_uart(115200),
                           (Traffic){0, SECONDS, 0.1, 0.5});
    assert_figures("two-way UART, resonator", &trial, 100, 100);
    assert_thrifty(&trial, SECONDS, 20);
    trial_free(&trial);
}

/* As when the gateway reads many ports in rounds, and only the answers to probes at once. */
TEST(probes_alone_are_enough_on_a_uart) {
    Trial trial = run_link(oscillator_resonator(&(Random){1}, 250000), link_traits_uart(115200),
                           (Traffic){0, SECONDS, SECONDS, 0.5});
    assert_figures("the same, by probes alone", &trial, 100, 100);
    trial_free(&trial);
}

TEST(two_way_over_ble_even_when_frames_keep_step_with_the_radio) {
    Trial trial = run_link(oscillator_crystal(&(Random){2}, 32768), link_traits_ble(0.05),
                           (Traffic){0, SECONDS, 0.1, 0.5});
    assert_figures("two-way BLE 50 ms, crystal", &trial, 1000, 1500);
    assert_thrifty(&trial, SECONDS, 120);
    trial_free(&trial);
}

TEST(one_way_over_ble) {
    Trial trial = run_link(oscillator_crystal(&(Random){3}, 32768), link_traits_ble(0.05),
                           (Traffic){0, SECONDS, 0.081, 0});
    assert_figures("one-way BLE 50 ms, crystal", &trial, 500, 1000);
    assert_thrifty(&trial, SECONDS, 120);
    trial_free(&trial);
}

TEST(one_way_over_a_usb_adapter) {
    Trial trial = run_link(oscillator_resonator(&(Random){4}, 1e6),
                           link_traits_usb_serial(115200, 0.016), (Traffic){0, SECONDS, 0.05, 0});
    assert_figures("one-way USB 16 ms, resonator", &trial, 500, 1000);
    assert_thrifty(&trial, SECONDS, 20);
    trial_free(&trial);
}

static Trial run_sensor(uint64_t seed, double hz, int64_t block, int64_t step_ns, double seconds) {
    Random random = {seed};
    Trial trial =
        trial_new((FitConfig){.kind = FIT_SENSOR_PACE, .nominal_hz = hz, .reference_step = step_ns},
                  oscillator_rc(&random, hz));
    scene_sensor(&trial, &random, block, seconds);
    assert_int_equal(fit_status(trial.fit, 0).segments, 1);
    return trial;
}

TEST(two_sensors_of_one_board_agree) {
    Trial fast = run_sensor(5, 1600, 32, NS_PER_US, 900),
          slow = run_sensor(6, 100, 20, NS_PER_US, 900);
    assert_figures("RC sensor, 50 stamps a second", &fast, 50, 50);
    assert_figures("RC sensor, 5 stamps a second", &slow, 50, 100);
    double apart_us = trial_disagreement_us(&fast, &slow, AS_READ);
    printf("between the two: p99 %.0f us\n", apart_us);
    assert_between(apart_us, 0, 100);
    assert_thrifty(&fast, 900, 5);
    trial_free(&fast);
    trial_free(&slow);
}

TEST(a_sensor_that_is_seldom_stamped_in_whole_milliseconds) {
    Trial trial = run_sensor(7, 10, 32, NS_PER_MS, SECONDS);
    assert_figures("RC sensor, a stamp in 3.2 s", &trial, 1200, 6000);
    trial_free(&trial);
}

TEST(an_hour_through_the_firmware_and_the_driver) {
    Random random = {8};
    DeviceSetup setup = {.link = link_traits_ble(0.05), .seconds = 3600, .seed = 8};
    setup.clock = oscillator_crystal(&random, 32768);
    setup.sensor = oscillator_rc(&random, 100);
    setup.link.up_s = 900;
    DeviceOutcome outcome = timed_device_run(setup);
    assert_figures("core and driver, BLE 50 ms", &outcome.clock, 1000, 3000);
    assert_between(outcome.sample_p99_us, 0, 1000);
    assert_true(outcome.connections > 1);
    trial_free(&outcome.clock);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_way_over_a_uart),
        cmocka_unit_test(probes_alone_are_enough_on_a_uart),
        cmocka_unit_test(two_way_over_ble_even_when_frames_keep_step_with_the_radio),
        cmocka_unit_test(one_way_over_ble),
        cmocka_unit_test(one_way_over_a_usb_adapter),
        cmocka_unit_test(two_sensors_of_one_board_agree),
        cmocka_unit_test(a_sensor_that_is_seldom_stamped_in_whole_milliseconds),
        cmocka_unit_test(an_hour_through_the_firmware_and_the_driver),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
