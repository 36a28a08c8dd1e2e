#include "base/json.h"
#include "base/random.h"
#include "store/clock_report.h"
#include "store/devices.h"
#include "store/events.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/scratch_store.h"

static const StreamSpec accel = {
    .name = "accel", .channel_count = 3, .channels = {{"x", "g", 1}, {"y", "g", 1}, {"z", "g", 1}}};

static void limit_pages(Scratch *scratch, bool limited) {
    store_integer(scratch->store,
                  limited ? "PRAGMA max_page_count = 1" : "PRAGMA max_page_count = 1000000");
}

TEST(a_commit_that_fails_loses_and_doubles_nothing) {
    Scratch *scratch = scratch_new();
    Feed *feed = scratch_device(scratch, "d");
    StreamSpec spec = scalar_stream("n");
    Random random = {4};
    Error error;
    for (int64_t n = 0; n < 40000; n++) {
        if (n % 10000 == 0) {
            feed_clock(
                feed, 0,
                &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1e3, .placed_at = SCRATCH_START});
            feed_stream(feed, 0, &spec);
            feed_event(feed, 0, (Ticks){n}, "mark", json_object());
        }
        feed_samples(feed, 0, &(Ticks){n}, &(double){random_below(&random, 1 << 20)}, 1, 1);
        if (n % 12000 == 11999) {
            limit_pages(scratch, true);
            assert_false(recorder_commit(scratch->recorder, &error));
            assert_int_equal(error.kind, ERROR_DISK_FULL);
            limit_pages(scratch, false);
        }
        if (n == 15000)
            scratch_commit(scratch);
    }
    scratch_commit(scratch);
    ReadBack rows = scratch_read(scratch, "d", "n", UTC_ALWAYS);
    assert_int_equal(rows.count, 40000);
    random = (Random){4};
    for (size_t n = 0; n < rows.count; n++)
        require(rows.values[n] == random_below(&random, 1 << 20) &&
                rows.times[n].us == SCRATCH_START.us + 1000 * (int64_t)n);
    assert_int_equal(events_last_id(scratch->store), 4);
    read_back_free(&rows);
    scratch_free(scratch);
}

TEST(commits_come_within_a_second_and_at_once_for_an_impact) {
    Scratch *scratch = scratch_new();
    Feed *feed = scratch_device(scratch, "d");
    scratch_commit(scratch);
    assert_int_equal(recorder_due(scratch->recorder).ns, INT64_MAX);
    feed_clock(feed, 0,
               &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1e3, .placed_at = SCRATCH_START});
    feed_stream(feed, 0, &accel);
    for (int64_t n = 0; n < 400; n++) {
        if (n == 100) {
            assert_false(recorder_wants_commit(scratch->recorder));
            assert_in_range(recorder_due(scratch->recorder).ns - scratch->now.mono.ns, NS_PER_S / 2,
                            NS_PER_S * 9 / 10);
        }
        feed_samples(feed, 0, &(Ticks){n},
                     (double[]){n >= 100 && n < 110 ? 50 + (double)n : 0, 0, 1}, 1, 3);
    }
    assert_true(recorder_wants_commit(scratch->recorder));
    scratch_free(scratch);
}

/* A sensor 1.5 % slow, on a board 300 ppm fast, heard with 2 to 12 ms of delay. */
TEST(both_fits_put_samples_and_events_at_their_true_time) {
    enum { BLOCK = 32, BLOCKS = 1500, HIT = 200 };
    const double true_hz = 400 * 0.985, board_hz = 32768 * (1 + 300e-6);
    Scratch *scratch = scratch_new();
    Settings settings = {0};
    settings_add(&settings, "delay_ms", "2", 0);
    Feed *feed = device_recorder_feed(recorder_add_device(scratch->recorder, "d", &settings));
    StreamSpec spec = accel;
    spec.counted = true;
    spec.rate_hz = 400;
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = 32768});
    feed_stream(feed, 0, &spec);
    Random random = {9};
    MonoTime zero = scratch->now.mono;
    for (int64_t first = 0; first < BLOCK * BLOCKS; first += BLOCK) {
        double values[BLOCK][3] = {0}, last_s = (double)(first + BLOCK - 1) / true_hz;
        if (first <= HIT && HIT < first + BLOCK)
            values[HIT - first][0] = 40;
        Ticks stamp = {(int64_t)(last_s * board_hz)};
        int64_t arrival_us = (int64_t)((last_s + random_between(&random, 0.002, 0.012)) * 1e6);
        scratch_wait(scratch, zero.ns + arrival_us * NS_PER_US - scratch->now.mono.ns);
        feed_heard(feed, 0, stamp, scratch->now.mono);
        feed_stamp(feed, 0, (SampleIndex){first + BLOCK - 1}, stamp);
        if (first != 100 * BLOCK)
            feed_counted(feed, 0, (SampleIndex){first}, values[0], BLOCK, 3);
        if (recorder_wants_commit(scratch->recorder))
            scratch_commit(scratch);
    }
    scratch_commit(scratch);

    ReadBack rows = scratch_read(scratch, "d", "accel", UTC_ALWAYS);
    assert_int_equal(rows.count, BLOCK * (BLOCKS - 1));
    for (size_t row = 0; row < rows.count; row++)
        assert_near((double)(rows.times[row].us - SCRATCH_START.us),
                    (double)(row < 100 * BLOCK ? row : row + BLOCK) / true_hz * 1e6, 500);
    json_t *events = events_by_time(scratch->store, &ALL_EVENTS, NULL, 10),
           *clock = clock_report(scratch->store, "d", true);
    assert_int_equal(json_array_size(events), 1);
    assert_near((double)(json_get_integer(json_array_get(events, 0), "t_us") - rows.times[HIT].us),
                0, 0.1e6 / true_hz);
    assert_near(json_real_value(json_object_get(clock, "skew_ppm")), 300, 5);
    assert_near(json_real_value(json_object_get(json_object_get(clock, "rates_hz"), "accel")),
                true_hz, 0.01);
    assert_true(json_is_false(json_object_get(clock, "delay_unknown")));
    assert_int_equal(store_integer(scratch->store, "SELECT sum(lost) FROM gaps"), BLOCK);
    json_decref(events);
    json_decref(clock);
    read_back_free(&rows);
    settings_free(&settings);
    scratch_free(scratch);
}

TEST(an_impact_before_the_rate_is_known_is_still_found) {
    Scratch *scratch = scratch_new();
    Feed *feed = scratch_device(scratch, "d");
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_FITTED, .counts_samples = true});
    feed_stream(feed, 0, &accel);
    for (int64_t n = 0; n < 5000; n++) {
        feed_heard(feed, 0, (Ticks){n}, scratch->now.mono);
        feed_samples(feed, 0, &(Ticks){n}, (double[]){n == 3 ? 30 : 0, 0, 1}, 1, 3);
        scratch_wait(scratch, 2 * NS_PER_MS);
    }
    assert_true(recorder_wants_commit(scratch->recorder));
    scratch_commit(scratch);
    json_t *events = events_by_time(scratch->store, &ALL_EVENTS, NULL, 10);
    assert_int_equal(json_array_size(events), 1);
    assert_near((double)(json_get_integer(json_array_get(events, 0), "t_us") - SCRATCH_START.us),
                6000, 100);
    json_decref(events);
    scratch_free(scratch);
}

TEST(a_checkpoint_is_told_only_after_its_commit) {
    Scratch *scratch = scratch_new();
    DeviceRecorder *device_recorder = recorder_add_device(scratch->recorder, "d", &(Settings){0});
    feed_checkpoint(device_recorder_feed(device_recorder), "abc", 3);
    assert_null(device_recorder_take_checkpoint(device_recorder));
    scratch_commit(scratch);
    const Buffer *checkpoint = device_recorder_take_checkpoint(device_recorder);
    require(checkpoint && checkpoint->size == 3);
    assert_null(device_recorder_take_checkpoint(device_recorder));
    Buffer stored = {0};
    device_saved_state(scratch->store, "d", (char[NAME_SIZE]){0}, &stored);
    assert_string_equal(buffer_text(&stored), "abc");
    buffer_free(&stored);
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_commit_that_fails_loses_and_doubles_nothing),
        cmocka_unit_test(commits_come_within_a_second_and_at_once_for_an_impact),
        cmocka_unit_test(both_fits_put_samples_and_events_at_their_true_time),
        cmocka_unit_test(an_impact_before_the_rate_is_known_is_still_found),
        cmocka_unit_test(a_checkpoint_is_told_only_after_its_commit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
