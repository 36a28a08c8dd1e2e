/* Clocks that halt, and senders in step with their links: the fit follows, or says that it may not.
 */
#include "base/memory.h"
#include "sim/fit_scenes.h"
#include "support/check.h"

enum { SEEDS = 3 };

typedef struct {
    LinkTraits traits;
    double frame_s, probe_s;
} Route;

static Route route(size_t number) {
    const Route routes[] = {
        {link_traits_uart(115200), 0.02, 0},
        {link_traits_uart(115200), 0.05, 0.5},
        {link_traits_usb_serial(115200, 0.016), 0.023, 0},
        {link_traits_ble(0.03), 0.041, 0},
        {link_traits_ble(0.03), 0.081, 0.5},
    };
    return routes[number];
}

enum { ROUTES = 5 };

typedef struct {
    double first_s, every_s, length_s, until_s;
} Halts;

typedef struct {
    Score score;
    unsigned segments;
} Outcome;

static Outcome run(Route route, Halts halts, uint64_t seed, bool finish) {
    route.traits.up_s = 0;
    FitConfig config = {.kind = FIT_DEVICE_CLOCK,
                        .nominal_hz = 1e6,
                        .delay_known = route.probe_s == 0,
                        .delay_ns = llround(route.traits.least_s[TO_GATEWAY] * 1e9)};
    Trial trial = trial_new(config, oscillator_resonator(&(Random){seed}, 1e6));
    LinkModel link = link_model(route.traits, seed);
    double from = 0, next = halts.first_s;
    while (from < halts.until_s) {
        double until = fmin(next, halts.until_s);
        scene_link(&trial, &link, (Traffic){from, until, route.frame_s, route.probe_s});
        trial.truth.start -= halts.length_s * 1e6;
        from = until + halts.length_s * 1.01;
        next = from + halts.every_s;
    }
    if (finish)
        trial_finish(&trial);
    Outcome outcome = {trial_score(&trial, AS_READ), fit_status(trial.fit, 0).segments};
    trial_free(&trial);
    return outcome;
}

static void expect_covered(Halts halts) {
    for (size_t r = 0; r < ROUTES; r++)
        for (uint64_t seed = 0; seed < SEEDS; seed++)
            assert_between(run(route(r), halts, seed, seed > 0).score.covered, 0.98, 1);
}

TEST(naps_are_followed_on_a_quiet_link) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        for (size_t r = 0; r < 2; r++) {
            Route quiet = route(r);
            quiet.traits.stall = 0;
            Outcome outcome = run(quiet, (Halts){40, 40, 0.02, 390}, seed, true);
            assert_int_equal(outcome.segments, 10);
            assert_between(outcome.score.p99_us, 0, 500);
        }
    }
}

TEST(naps_are_within_the_bound_on_any_link) {
    expect_covered((Halts){40, 40, 0.02, 400});
    expect_covered((Halts){15, 15, 0.06, 400});
    expect_covered((Halts){6, 6, 0.5, 200});
    expect_covered((Halts){2, 2, 1, 100});
    expect_covered((Halts){200, 999, 0.01, 400});
}

TEST(so_is_a_halt_before_lock) {
    expect_covered((Halts){2.5, 999, 0.5, 200});
    expect_covered((Halts){6.5, 999, 0.15, 200});
    expect_covered((Halts){4.5, 999, 0.02, 200});
    expect_covered((Halts){3.5, 999, 1, 7});
}

TEST(and_one_near_the_end) {
    expect_covered((Halts){80, 999, 0.5, 100});
    expect_covered((Halts){85, 999, 0.03, 100});
    expect_covered((Halts){98, 999, 0.5, 100});
}

TEST(a_clock_that_never_halts_keeps_a_tight_bound) {
    for (size_t r = 0; r < ROUTES; r++) {
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            Outcome outcome = run(route(r), (Halts){1500, 0, 0, 1500}, seed, true);
            assert_int_equal(outcome.segments, 1);
            assert_between(outcome.score.bound_us, 0, 4000);
        }
    }
}

static Score run_in_step(LinkTraits traits, double period_s, double skew_ppm, uint64_t seed) {
    traits.up_s = 0;
    FitConfig config = {.kind = FIT_DEVICE_CLOCK,
                        .nominal_hz = 1e6,
                        .delay_known = true,
                        .delay_ns = llround(traits.least_s[TO_GATEWAY] * 1e9)};
    Trial trial = trial_new(config, (Oscillator){.hz = 1e6, .skew_ppm = skew_ppm});
    LinkModel link = link_model(traits, seed);
    double look = 1, arrival;
    for (int64_t count = 0; count < 900000000; count += llround(period_s * 1e6)) {
        double time = oscillator_time(&trial.truth, count);
        if (link_model_carry(&link, TO_GATEWAY, time, 0, &arrival))
            trial_heard(&trial, count, arrival);
        if (time > look)
            trial_look(&trial, look++);
    }
    trial_finish(&trial);
    Score score = trial_score(&trial, AS_READ);
    trial_free(&trial);
    return score;
}

TEST(a_sender_in_step_with_its_link_is_within_the_bound) {
    const double periods[] = {0.016, 0.02, 0.04, 0.1}, skews[] = {-45, 60, 900, -2500};
    for (size_t p = 0; p < COUNT_OF(periods); p++) {
        for (size_t s = 0; s < COUNT_OF(skews); s++) {
            assert_between(
                run_in_step(link_traits_usb_serial(115200, 0.016), periods[p], skews[s], s).covered,
                0.98, 1);
            assert_between(run_in_step(link_traits_ble(0.05), periods[p], skews[s], s).covered,
                           0.98, 1);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(naps_are_followed_on_a_quiet_link),
        cmocka_unit_test(naps_are_within_the_bound_on_any_link),
        cmocka_unit_test(so_is_a_halt_before_lock),
        cmocka_unit_test(and_one_near_the_end),
        cmocka_unit_test(a_clock_that_never_halts_keeps_a_tight_bound),
        cmocka_unit_test(a_sender_in_step_with_its_link_is_within_the_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
