/* NTP steps and slews the wall clock of a gateway whose crystal is 30 ppm slow. Two devices and a
 * clip must stay together, keep their rates, and be dated within the stated error. */
#include <stdio.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/random.h"
#include "output/video/marks.h"
#include "store/clock_report.h"
#include "store/clock_ties.h"
#include "store/events.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/scratch_store.h"

#define CRYSTAL (1 - 30e-6)
#define CAMERA (1 + 80e-6)

static const char *const NAMES[] = {"a", "b"};
static const double SKEWS[] = {40e-6, -25e-6};

typedef struct {
    Scratch *scratch;
    Feed *feeds[2];
    int second;
    double wall_error, slew_to; /* seconds by which the wall clock is ahead, and is to be */
} Gateway;

static Ticks ticks_at(int device, double second) {
    return (Ticks){llround(second * (1 + SKEWS[device]) * 1e6)};
}

static Gateway start(double wall_error) {
    Gateway gateway = {scratch_new(), .wall_error = wall_error, .slew_to = wall_error};
    scratch_boot(gateway.scratch, "slewed",
                 (WallReading){{0}, {SCRATCH_START.us + llround(wall_error * 1e6)}, true, 0});
    for (int d = 0; d < 2; d++) {
        StreamSpec spec = scalar_stream("second");
        gateway.feeds[d] = scratch_device(gateway.scratch, NAMES[d]);
        feed_clock(gateway.feeds[d], 0, &(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = 1e6});
        feed_stream(gateway.feeds[d], 0, &spec);
    }
    return gateway;
}

/* A sample a second, and an event every 100. The kernel slews a tenth of what is left each second.
 */
static void run_until(Gateway *gateway, int end) {
    Scratch *scratch = gateway->scratch;
    for (; gateway->second < end; gateway->second++) {
        int second = gateway->second;
        gateway->wall_error += (gateway->slew_to - gateway->wall_error) / 10;
        scratch->now.mono.ns = llround(second * CRYSTAL * 1e9);
        scratch->now.utc.us = SCRATCH_START.us + llround((second + gateway->wall_error) * 1e6);
        scratch->now.error_ns = llround(fabs(gateway->slew_to - gateway->wall_error) * 1e9);
        scratch_wait(scratch, 0);
        for (int d = 0; d < 2; d++) {
            Ticks ticks = ticks_at(d, second);
            feed_heard(gateway->feeds[d], 0, ticks, scratch->now.mono);
            feed_samples(gateway->feeds[d], 0, &ticks, &(double){second}, 1, 1);
            if (d == 0 && second % 100 == 0)
                feed_event(gateway->feeds[d], 0, ticks, "mark", json_object());
        }
        if (second % 50 == 0 ||
            (fabs(gateway->slew_to - gateway->wall_error) > 1e-3 && second % 8 == 0))
            scratch_commit(scratch);
    }
    scratch_commit(scratch);
}

static double wrong_by_us(UtcTime time, double second) {
    return (double)(time.us - SCRATCH_START.us) - second * 1e6;
}

/* Filmed from `first` for `length` seconds, and marked at the events at both ends. */
static Video *film(Gateway *gateway, int first, int length) {
    Store *store = gateway->scratch->store;
    Error error;
    Footage footage = {0};
    require(store_begin(store, &error) &&
            frame_table_even(1 / CAMERA, length + 1, &footage.frames, &error) &&
            video_insert(store, "v", &footage, NULL, &error));
    footage_free(&footage);
    Video *video = video_open(store, "v", &error);
    Tie ties[2];
    for (int i = 0; i < 2; i++) {
        char mark[64];
        snprintf(mark, sizeof mark, "%d=event:%d", i * length, (first + i * length) / 100 + 1);
        require(video && mark_resolve(store, video, mark, &ties[i], &error));
    }
    anchors_replace(store, video->id, ties, 2, NULL, 0);
    video_close(video);
    require(store_commit(store, &error));
    return video_open_aligned(store, "v", &error);
}

/* Returns the error of the last sample's time, in microseconds. */
static double expect_together(Gateway *gateway, int first, int length) {
    Scratch *scratch = gateway->scratch;
    Video *video = film(gateway, first, length);
    ReadBack a = scratch_read(scratch, "a", "second", UTC_ALWAYS),
             b = scratch_read(scratch, "b", "second", UTC_ALWAYS);
    json_t *events = events_by_time(scratch->store, &ALL_EVENTS, NULL, 1000);
    require(video && a.count == (size_t)gateway->second && b.count == a.count);
    for (int i = 0; i < gateway->second; i++) {
        assert_near((double)(a.times[i].us - b.times[i].us), 0, 50);
        if (i > 0)
            assert_near((double)(a.times[i].us - a.times[i - 1].us), 1e6, 60);
        if (i % 100 == 0)
            assert_near((double)(json_get_integer(json_array_get(events, (size_t)i / 100), "t_us") -
                                 a.times[i].us),
                        0, 5);
        if (i < first || i > first + length)
            continue;
        UtcTime frame = video_frame_time(video, (size_t)(i - first));
        assert_near((double)(frame.us - b.times[i].us), 0, 400);
        assert_near((double)(alignment_video(&video->alignment, frame).ns -
                             video->frames.starts[i - first].ns),
                    500, 500);
    }
    double wrong = wrong_by_us(a.times[a.count - 1], gateway->second - 1);
    json_decref(events);
    read_back_free(&a);
    read_back_free(&b);
    video_close(video);
    return wrong;
}

static double reported(Gateway *gateway, const char *key) {
    json_t *report = clock_report(gateway->scratch->store, "a", false);
    const json_t *value = json_object_get(report, key);
    double number = json_is_null(value) ? NAN : json_number_value(value);
    json_decref(report);
    return number;
}

TEST(a_slew_soon_after_the_start_moves_everything_as_one) {
    Gateway gateway = start(-0.3);
    run_until(&gateway, 250);
    gateway.slew_to = 0;
    run_until(&gateway, 601);
    assert_near(expect_together(&gateway, 0, 600), 0, 500);
    ReadBack a = scratch_read(gateway.scratch, "a", "second", UTC_ALWAYS);
    assert_near(wrong_by_us(a.times[0], 0), 0, 2000);
    read_back_free(&a);
    scratch_free(gateway.scratch);
}

TEST(a_slew_after_hours_is_spread_over_them_and_bends_no_clip) {
    Gateway gateway = start(0);
    run_until(&gateway, 9000);
    assert_near(reported(&gateway, "skew_ppm"), 40, 0.1);
    assert_between(reported(&gateway, "utc_error_us"), 0, 1500);
    gateway.slew_to = 0.07;
    run_until(&gateway, 9801);
    assert_near(expect_together(&gateway, 2600, 7200), 70000, 500);
    assert_near(reported(&gateway, "skew_ppm"), 40, 0.1);
    scratch_free(gateway.scratch);
}

TEST(a_phones_hotspot_is_followed_gently_and_within_the_stated_error) {
    Gateway gateway = start(0);
    Random random = {7};
    for (int end = 64; end < 4000; end += 64) {
        gateway.slew_to = (random_below(&random, 35) - 17.0) / 1e3;
        run_until(&gateway, end);
    }
    double stated = reported(&gateway, "utc_error_us");
    assert_between(fabs(expect_together(&gateway, 300, 3600)), 0, stated);
    assert_between(stated, 5000, 60000);
    scratch_free(gateway.scratch);
}

TEST(the_error_grows_without_a_time_server_and_is_unknown_if_there_never_was_one) {
    Gateway gateway = start(0);
    run_until(&gateway, 100);
    double synced = reported(&gateway, "utc_error_us");
    gateway.scratch->now.synced = false;
    run_until(&gateway, 1100);
    assert_near(reported(&gateway, "utc_error_us") - synced, 10000, 1000);
    scratch_boot(gateway.scratch, "offline", gateway.scratch->now);
    Feed *feed = scratch_device(gateway.scratch, "a");
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = 1e6});
    feed_heard(feed, 0, (Ticks){0}, gateway.scratch->now.mono);
    scratch_commit(gateway.scratch);
    assert_true(isnan(reported(&gateway, "utc_error_us")));
    scratch_free(gateway.scratch);
}

/* A logger of one run, whose tick 0 is at the start of 1970. */
static ClockPoint add_logger(Store *store, int64_t import) {
    store_run(store,
              "INSERT INTO imports (id, device, name, created_us, done) VALUES (?, 2, '', 0, 1)",
              sql_integer(import));
    int64_t run = store_integer(store,
                                "INSERT INTO runs (device, import, kind, tick_hz, origin) VALUES "
                                "(2, ?, 'placed', 1, 0) RETURNING id",
                                sql_integer(import));
    store_run(store, "INSERT INTO knots VALUES (?, 0, 0, 1e9, 0, 0)", sql_integer(run));
    return (ClockPoint){.run = run};
}

TEST(plain_marks_and_tied_loggers_follow_a_correction_of_the_date) {
    Gateway gateway = start(-3600);
    run_until(&gateway, 100);
    Store *store = gateway.scratch->store;
    Error error;
    Footage footage = {0};
    require(store_begin(store, &error) && frame_table_even(1, 200, &footage.frames, &error) &&
            video_insert(store, "v", &footage, NULL, &error));
    footage_free(&footage);
    Video *video = video_open(store, "v", &error);
    Tie tie;
    require(video && mark_resolve(store, video, "0=2025-12-31T22:59:50Z", &tie, &error));
    anchors_replace(store, video->id, &tie, 1, NULL, 0);
    video_close(video);
    ClockPoint first = add_logger(store, 1), second = add_logger(store, 2);
    UtcTime struck = {SCRATCH_START.us + (50 - 3600) * US_PER_S};
    clock_ties_replace(store, 1, &(ClockTie){first, clock_point_near(store, "a", struck, 0)}, 1);
    clock_ties_replace(store, 2, &(ClockTie){second, clock_point_beside(store, &first, struck)}, 1);
    require(store_commit(store, &error));

    gateway.wall_error = gateway.slew_to = 0;
    run_until(&gateway, 110);
    video = video_open_aligned(store, "v", &error);
    require(video);
    assert_near(wrong_by_us(video_frame_time(video, 0), -10), 0, 1000);
    assert_near(wrong_by_us(clock_point_utc(store, &first), 50), 0, 1000);
    assert_near(wrong_by_us(clock_point_utc(store, &second), 50), 0, 1000);
    video_close(video);

    /* Tied the other way round, the second stays where it is. */
    ClockPoint later = {second.run, .after_us = US_PER_S};
    require(store_begin(store, &error));
    clock_ties_replace(store, 1, &(ClockTie){first, later}, 1);
    require(store_commit(store, &error));
    assert_near(wrong_by_us(clock_point_utc(store, &first), 51), 0, 1000);
    assert_near(wrong_by_us(clock_point_utc(store, &second), 50), 0, 1000);
    scratch_free(gateway.scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slew_soon_after_the_start_moves_everything_as_one),
        cmocka_unit_test(a_slew_after_hours_is_spread_over_them_and_bends_no_clip),
        cmocka_unit_test(a_phones_hotspot_is_followed_gently_and_within_the_stated_error),
        cmocka_unit_test(
            the_error_grows_without_a_time_server_and_is_unknown_if_there_never_was_one),
        cmocka_unit_test(plain_marks_and_tied_loggers_follow_a_correction_of_the_date),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
