#include "recorder/gap_finder.h"
#include "support/check.h"

static GapFinder finder;
static int64_t ticks;

static void begin(double rate_hz) {
    buffer_free(&finder.gaps);
    gap_finder_init(&finder, &(StreamSpec){.rate_hz = rate_hz}, 1e6);
    gap_finder_add(&finder, ticks = 0, &(LossReport){0});
}

static void steps(int count, int64_t step) {
    for (int i = 0; i < count; i++)
        gap_finder_add(&finder, ticks += step, &(LossReport){0});
}

static size_t gap_count(void) {
    return finder.gaps.size / sizeof(Gap);
}

/* The count that is kept of a loss within so many periods of 10 ms; -1 if it is no gap. */
static int64_t kept_count(int periods, size_t count, LossReason reason) {
    begin(0);
    steps(100, 10000);
    LossReport report = {0};
    loss_report_add(&report, count, reason);
    gap_finder_add(&finder, ticks + periods * INT64_C(10000), &report);
    return gap_count() ? ((const Gap *)(const void *)finder.gaps.data)->lost : -1;
}

TEST(a_count_is_kept_only_if_it_accounts_for_the_hole) {
    assert_int_equal(kept_count(2, 1, LOSS_BAD_DATA), 1);
    assert_int_equal(kept_count(602, 1, LOSS_BAD_DATA), 0);
    assert_int_equal(kept_count(3, 1, LOSS_BAD_DATA), 0);
    assert_int_equal(kept_count(1, 1, LOSS_BAD_DATA), -1);
    assert_int_equal(kept_count(1050, 1000, LOSS_DEVICE), 1000);
    assert_int_equal(kept_count(600, 10, LOSS_GATEWAY), 0);
}

TEST(holes_that_recur_are_not_learnt_as_the_usual_step) {
    for (int stated = 0; stated < 2; stated++) {
        begin(stated * 100);
        for (int holes = 0; holes < 200; holes++) {
            steps(49, 10000);
            steps(1, 4000000);
        }
        assert_int_equal(gap_count(), 200);
    }
}

TEST(a_short_track_is_judged_when_it_ends) {
    begin(0);
    steps(3, 10000);
    steps(1, 500000);
    steps(2, 10000);
    gap_finder_end(&finder, &(LossReport){0});
    assert_int_equal(gap_count(), 1);
    begin(100);
    steps(1, 500000);
    gap_finder_end(&finder, &(LossReport){0});
    assert_int_equal(gap_count(), 1);
}

TEST(a_disconnection_between_two_slow_samples_loses_none) {
    begin(0);
    steps(20, 60000000);
    gap_finder_add(&finder, ticks += 60000000, &(LossReport){.disconnected = true});
    assert_int_equal(gap_count(), 0);
    gap_finder_add(&finder, ticks += 120000000, &(LossReport){.disconnected = true});
    require(gap_count() == 1);
    assert_string_equal(((const Gap *)(const void *)finder.gaps.data)->reason, "disconnected");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_count_is_kept_only_if_it_accounts_for_the_hole),
        cmocka_unit_test(holes_that_recur_are_not_learnt_as_the_usual_step),
        cmocka_unit_test(a_short_track_is_judged_when_it_ends),
        cmocka_unit_test(a_disconnection_between_two_slow_samples_loses_none),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    buffer_free(&finder.gaps);
    return failed;
}
