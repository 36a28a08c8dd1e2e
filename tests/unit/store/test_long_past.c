/* What is kept so that work does not grow with the past: that it saves the work, counted in
 * SQLite's own instructions, and that it never changes an answer. */
#include "base/json.h"
#include "base/memory.h"
#include "base/random.h"
#include "recorder/import_recorder.h"
#include "store/clock_report.h"
#include "store/connection.h"
#include "store/gaps.h"
#include "store/recordings.h"
#include "store/retention.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/long_past.h"

static UtcSpan last_seconds(const Scratch *scratch) {
    return (UtcSpan){{scratch->now.utc.us - 5 * US_PER_S}, scratch->now.utc};
}

static void plot(Scratch *scratch, const char *device) {
    Error error;
    ReadBack rows = read_source(
        overview_source(scratch->store, device, "v", last_seconds(scratch), 1000, &error));
    assert_in_range(rows.count, 32, 48);
    read_back_free(&rows);
}

static void plot_runs(Scratch *scratch) {
    plot(scratch, "restarts");
}

static void plot_gaps(Scratch *scratch) {
    plot(scratch, "drops");
}

static void follow_tracks(Scratch *scratch) {
    Error error;
    json_t *none = json_object(),
           *tracks = live_tracks(scratch->store, tracks_last_id(scratch->store), none);
    assert_int_equal(json_array_size(tracks), 2);
    StreamInfo *stream = stream_open_track(
        scratch->store, "restarts", "v", json_get_integer(json_array_get(tracks, 1), "id"), &error);
    require(stream);
    stream_close(stream);
    json_decref(tracks);
    json_decref(none);
}

static void report_clock(Scratch *scratch) {
    json_t *report = clock_report(scratch->store, "restarts", false);
    assert_int_equal(json_get_integer(report, "segments"),
                     (scratch->now.utc.us - SCRATCH_START.us) / US_PER_S / PAST_RUN_S);
    json_decref(report);
}

static void page_rates(Scratch *scratch) {
    json_t *page =
        events_after_id(scratch->store, &(EventFilter){.type = "hr", .span = UTC_ALWAYS}, 0, 50);
    assert_int_equal(json_get_integer(json_array_get(page, 49), "id"), 50);
    json_decref(page);
}

static void expire(Scratch *scratch, UtcTime oldest_kept) {
    Error error;
    if (!retention_by_age(&(Pruning){.store = scratch->store}, oldest_kept, &error))
        check_failed(__FILE__, __LINE__, error.message);
}

static void expire_nothing(Scratch *scratch) {
    expire(scratch, (UtcTime){SCRATCH_START.us - 3600 * US_PER_S});
}

static void import_another(Scratch *scratch) {
    long_past_import(scratch->store, 5000);
}

static void delete_device(Scratch *scratch) {
    Error error;
    require(device_delete_data(&(Pruning){.store = scratch->store}, "restarts", &error));
}

static int count_step(void *steps) {
    ++*(int64_t *)steps;
    return 0;
}

static int64_t steps_of(Scratch *scratch, void (*work)(Scratch *)) {
    int64_t steps = 0;
    sqlite3_progress_handler(scratch->store->db, 1, count_step, &steps);
    work(scratch);
    sqlite3_progress_handler(scratch->store->db, 0, NULL, NULL);
    return steps;
}

static Scratch *with_past(int runs) {
    Scratch *scratch = scratch_new();
    long_past_record(scratch, runs);
    for (int number = 0; number < runs / 100; number++)
        long_past_import(scratch->store, number);
    expire_nothing(scratch);
    return scratch;
}

TEST(ten_times_the_past_is_no_more_work) {
    static const struct {
        void (*work)(Scratch *);
        int64_t most;
    } jobs[] = {{plot_runs, 2},  {plot_gaps, 2},      {follow_tracks, 2},  {report_clock, 2},
                {page_rates, 2}, {expire_nothing, 2}, {import_another, 2}, {delete_device, 11}};
    Scratch *short_past = with_past(400), *long_past = with_past(4000);
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        int64_t steps = steps_of(short_past, jobs[i].work);
        assert_in_range(steps_of(long_past, jobs[i].work), 1, jobs[i].most * steps);
    }
    scratch_free(short_past);
    scratch_free(long_past);
}

/* Reading or listing a span must give just what the whole stream has there. */
static void expect_spans_to_agree(Scratch *scratch, const char *device, Random *random) {
    Error error;
    ReadBack all = scratch_read(scratch, device, "v", UTC_ALWAYS);
    StreamInfo *whole = stream_open(scratch->store, device, "v", &error);
    for (int trial = 0; trial < 30; trial++) {
        UtcSpan span = {{all.times[random_below(random, all.count)].us +
                         (int64_t)random_between(random, -6e6, 6e6)}};
        span.to.us = span.from.us + (int64_t)random_between(random, 1, 8e6);
        size_t first = 0, count = 0;
        for (size_t i = 0; i < all.count; i++) {
            first += all.times[i].us < span.from.us;
            count += all.times[i].us >= span.from.us && all.times[i].us < span.to.us;
        }
        ReadBack part = scratch_read(scratch, device, "v", span);
        assert_int_equal(part.count, count);
        assert_int_equal(part.channels, all.channels);
        if (count > 0)
            assert_memory_equal(part.values, all.values + first * all.channels,
                                count * all.channels * sizeof(double));
        StreamInfo *near = stream_open_span(scratch->store, device, "v", span, &error);
        json_t *gaps = gaps_list(scratch->store, near, span, &(bool){false}),
               *expected = gaps_list(scratch->store, whole, span, &(bool){false});
        assert_true(json_equal(gaps, expected));
        json_decref(gaps);
        json_decref(expected);
        stream_close(near);
        read_back_free(&part);
    }
    stream_close(whole);
    read_back_free(&all);
}

static void record_other_channel(Scratch *scratch) {
    Feed *feed = scratch_device(scratch, "restarts");
    StreamSpec spec = scalar_stream("v");
    text_copy(spec.channels[0].name, NAME_SIZE, "another");
    int64_t now_us = scratch->now.mono.ns / NS_PER_US;
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_ARRIVAL, .origin = {now_us}});
    feed_stream(feed, 0, &spec);
    for (int64_t row = 0; row < 10; row++)
        feed_samples(feed, 0, &(Ticks){now_us + row * 100000}, &(double){1}, 1, 1);
    scratch_wait(scratch, 60 * NS_PER_S);
    scratch_commit(scratch);
}

TEST(a_span_holds_the_same_after_a_step_of_the_clock_a_crash_and_retention) {
    Random random = {3};
    Scratch *scratch = scratch_new();
    WallReading unsynced = {.mono = {NS_PER_S}, .utc = SCRATCH_START};
    scratch_boot(scratch, "unsynced", unsynced);
    long_past_record(scratch, 60);
    for (int stage = 0; stage < 4; stage++) {
        if (stage == 1) {
            scratch->now.utc.us += 3600 * US_PER_S;
            scratch->now.synced = true;
            scratch_wait(scratch, NS_PER_S);
            scratch_commit(scratch);
        } else if (stage == 2) {
            scratch_boot(scratch, "unsynced", scratch->now);
            record_other_channel(scratch);
            scratch_boot(scratch, "unsynced", scratch->now);
            long_past_record(scratch, 20);
        } else if (stage == 3) {
            expire(scratch, (UtcTime){SCRATCH_START.us + 3650 * US_PER_S});
        }
        expect_spans_to_agree(scratch, "restarts", &random);
        expect_spans_to_agree(scratch, "drops", &random);
        assert_int_equal(
            store_integer(
                scratch->store,
                "SELECT count(*) FROM tracks WHERE (gap_ticks, gap_lost) != (SELECT total(to_ticks - from_ticks), total(lost) FROM gaps WHERE track = id)"),
            0);
    }
    scratch_free(scratch);
}

static int64_t runs_left(Scratch *scratch) {
    return store_integer(
        scratch->store,
        "SELECT count(*) FROM runs JOIN devices d ON d.id = device WHERE name = 'restarts'");
}

TEST(retention_returns_to_a_run_once_nothing_spares_it) {
    Scratch *scratch = scratch_new();
    Error error;
    long_past_record(scratch, 10);
    scratch_boot(scratch, "first", scratch->now);
    recorder_set_audience(scratch->recorder, EVENT_FOR_MQTT);
    long_past_record(scratch, 5);
    scratch_boot(scratch, "first", scratch->now);
    scratch_commit(scratch);
    UtcTime later = {scratch->now.utc.us + 3600 * US_PER_S};
    require(store_begin(scratch->store, &error) &&
            recording_add(scratch->store, "kept", "", (Moment){.time = SCRATCH_START}, &error) &&
            store_commit(scratch->store, &error));
    expire(scratch, later);
    assert_int_equal(runs_left(scratch), 15);

    require(store_begin(scratch->store, &error) &&
            recording_set_to(scratch->store, "kept", (Moment){.time = {SCRATCH_START.us + 7900000}},
                             &error) &&
            store_commit(scratch->store, &error));
    expire(scratch, later);
    assert_int_equal(runs_left(scratch), 10);

    require(store_begin(scratch->store, &error));
    events_set_outbox_cursor(scratch->store, events_last_id(scratch->store));
    require(store_commit(scratch->store, &error));
    expire(scratch, later);
    assert_int_equal(runs_left(scratch), 5);

    require(store_begin(scratch->store, &error) &&
            recording_remove(scratch->store, "kept", &error) &&
            store_commit(scratch->store, &error));
    expire(scratch, later);
    assert_int_equal(runs_left(scratch), 0);
    assert_int_equal(store_integer(scratch->store, "SELECT total(segments) FROM segment_counts"),
                     0);
    scratch_free(scratch);
}

TEST(max_size_takes_no_live_data_in_place_of_a_hidden_import) {
    Scratch *scratch = scratch_new();
    Error error;
    long_past_record(scratch, 100);
    Pruning pruning = {.store = scratch->store};
    int64_t limit = store_used_bytes(scratch->store) + 100000;
    ImportRecorder *import =
        import_recorder_new(scratch->store, "card", "card.csv", &(Settings){0}, &error);
    Feed *feed = import_recorder_feed(import);
    StreamSpec spec = scalar_stream("v");
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1e3});
    feed_stream(feed, 0, &spec);
    Random random = {5};
    for (int64_t n = 0; n < 100000; n++)
        feed_samples(feed, 0, &(Ticks){n}, &(double){random_between(&random, 0, 1)}, 1, 1);
    require(import_recorder_finish(import, &error) && store_used_bytes(scratch->store) > limit);
    assert_true(retention_by_size(&pruning, limit, &error));
    assert_int_equal(runs_left(scratch), 100);
    require(store_used_bytes(scratch->store) > limit);

    /* As if its process had been killed. */
    require(store_begin(scratch->store, &error));
    import_recorder_publish(import, NULL, NULL);
    require(store_commit(scratch->store, &error));
    import_recorder_free(import);
    store_run(scratch->store, "UPDATE imports SET done = 0");
    assert_true(retention_by_size(&pruning, limit, &error));
    assert_int_equal(runs_left(scratch), 100);
    require(store_used_bytes(scratch->store) < limit);
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ten_times_the_past_is_no_more_work),
        cmocka_unit_test(a_span_holds_the_same_after_a_step_of_the_clock_a_crash_and_retention),
        cmocka_unit_test(retention_returns_to_a_run_once_nothing_spares_it),
        cmocka_unit_test(max_size_takes_no_live_data_in_place_of_a_hidden_import),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
