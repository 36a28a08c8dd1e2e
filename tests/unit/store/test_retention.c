#include <stdio.h>

#include "base/json.h"
#include "base/random.h"
#include "recorder/import_recorder.h"
#include "store/gaps.h"
#include "store/recordings.h"
#include "store/retention.h"
#include "store/side_files.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/scratch_store.h"

enum { RATE_HZ = 100, BLOCK_S = 10 }; /* a block of these values lasts less than that */

typedef struct {
    Feed *feed;
    int64_t next;
} Tag;

static UtcTime at(int64_t seconds) {
    return (UtcTime){SCRATCH_START.us + seconds * US_PER_S};
}

static double value_of(int64_t n) {
    Random random = {(uint64_t)n + 1};
    return (double)random_below(&random, 1 << 30) * 1024 + (double)(n % 1024);
}

/* Its ticks are the gateway's own, so sample n is at n / RATE_HZ from now. */
static Tag tag_new(Scratch *scratch, const char *name) {
    Tag tag = {.feed = scratch_device(scratch, name)};
    StreamSpec spec = scalar_stream("v");
    feed_clock(tag.feed, 0,
               &(ClockSpec){.kind = CLOCK_ARRIVAL, .origin = {scratch->now.mono.ns / NS_PER_US}});
    feed_stream(tag.feed, 0, &spec);
    return tag;
}

/* With an event each second. */
static void feed_second(Scratch *scratch, Tag *tag) {
    Ticks now = {scratch->now.mono.ns / NS_PER_US};
    feed_event(tag->feed, 0, now, "mark", json_object());
    for (int i = 0; i < RATE_HZ; i++, now.count += US_PER_S / RATE_HZ)
        feed_samples(tag->feed, 0, &now, &(double){value_of(tag->next++)}, 1, 1);
}

static void record(Scratch *scratch, Tag *tags, size_t count, int seconds) {
    for (int second = 0; second < seconds; second++) {
        for (size_t i = 0; i < count; i++)
            feed_second(scratch, &tags[i]);
        scratch_wait(scratch, NS_PER_S);
    }
    scratch_commit(scratch);
}

static void name_span(Scratch *scratch, const char *name, int64_t from, int64_t to) {
    Error error;
    require(store_begin(scratch->store, &error) &&
            recording_add(scratch->store, name, "", (Moment){.time = at(from)}, &error) &&
            (to < 0 || recording_set_to(scratch->store, name, (Moment){.time = at(to)}, &error)) &&
            store_commit(scratch->store, &error));
}

static void expire(Scratch *scratch, UtcTime oldest_kept) {
    Error error;
    if (!retention_by_age(&(Pruning){.store = scratch->store}, oldest_kept, &error))
        check_failed(__FILE__, __LINE__, error.message);
}

/* Also checks that each sample has its own value and time, and that the listing agrees. */
static size_t count_in(Scratch *scratch, const char *device, int64_t from, int64_t to) {
    Error error;
    StreamInfo *stream = stream_open(scratch->store, device, "v", &error);
    require(stream);
    ReadBack all = scratch_read(scratch, device, "v", UTC_ALWAYS);
    assert_int_equal(stream->samples, all.count);
    assert_int_equal(stream->first.us, all.times[0].us);
    assert_int_equal(stream->last.us, all.times[all.count - 1].us);
    assert_near(stream->rate_hz, RATE_HZ, 1e-6);
    for (size_t i = 0; i < all.count; i++)
        require(all.values[i] ==
                value_of((all.times[i].us - SCRATCH_START.us) * RATE_HZ / US_PER_S));
    ReadBack part = scratch_read(scratch, device, "v", (UtcSpan){at(from), at(to)});
    size_t count = part.count;
    read_back_free(&all);
    read_back_free(&part);
    stream_close(stream);
    return count;
}

static int64_t events_in(Scratch *scratch, int64_t from, int64_t to) {
    EventFilter filter = {.span = {at(from), at(to)}};
    json_t *events = events_by_time(scratch->store, &filter, NULL, SIZE_MAX / 2);
    int64_t count = (int64_t)json_array_size(events);
    json_decref(events);
    return count;
}

static int64_t rows_of(Scratch *scratch, const char *table) {
    char sql[64];
    snprintf(sql, sizeof sql, "SELECT count(*) FROM %s", table);
    return store_integer(scratch->store, sql);
}

TEST(age_deletes_around_a_recording_and_the_track_carries_on) {
    Scratch *scratch = scratch_new();
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 300);
    name_span(scratch, "kept", 50, 80);
    expire(scratch, at(150));
    expire(scratch, at(200));
    record(scratch, &tag, 1, 20);
    assert_int_equal(count_in(scratch, "d", 0, 48 - BLOCK_S), 0);
    assert_int_equal(count_in(scratch, "d", 50, 80), 30 * RATE_HZ);
    assert_int_equal(count_in(scratch, "d", 82 + BLOCK_S, 200 - BLOCK_S), 0);
    assert_int_equal(count_in(scratch, "d", 200, 999), 120 * RATE_HZ);
    assert_int_equal(events_in(scratch, 0, 47) + events_in(scratch, 83, 199), 0);
    assert_int_equal(events_in(scratch, 50, 80) + events_in(scratch, 200, 999), 150);

    Error error;
    StreamInfo *stream = stream_open(scratch->store, "d", "v", &error);
    json_t *gaps = gaps_list(scratch->store, stream, UTC_ALWAYS, &(bool){false});
    assert_int_equal(json_array_size(gaps), 1);
    assert_string_equal(json_get_text(json_array_get(gaps, 0), "reason"), "deleted");
    json_decref(gaps);
    stream_close(stream);
    scratch_free(scratch);
}

TEST(an_open_recording_and_unsent_events_are_spared) {
    Scratch *scratch = scratch_new();
    recorder_set_audience(scratch->recorder, EVENT_FOR_MQTT);
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 100);
    name_span(scratch, "open", 70, -1);
    store_run(scratch->store, "INSERT INTO state VALUES ('mqtt_cursor', 25)");
    expire(scratch, at(1000));
    assert_int_equal(count_in(scratch, "d", 0, 68 - BLOCK_S), 0);
    assert_int_equal(count_in(scratch, "d", 70, 100), 30 * RATE_HZ);
    assert_int_equal(events_in(scratch, 0, 25), 0);
    assert_int_equal(events_in(scratch, 25, 100), 75);
    scratch_free(scratch);
}

TEST(nothing_is_left_of_an_old_boot_and_the_space_comes_back) {
    Scratch *scratch = scratch_new();
    Error error;
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 500);
    require(store_checkpoint(scratch->store, &error));
    int64_t before = side_bytes(scratch->path, "");
    scratch_boot(scratch, "second", (WallReading){{NS_PER_S}, at(5000), true});
    scratch_commit(scratch);
    expire(scratch, at(4000));
    static const char *const tables[] = {"block_data", "open_blocks", "tracks",
                                         "events",     "knots",       "runs"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        assert_int_equal(rows_of(scratch, tables[i]), 0);
    assert_true(side_bytes(scratch->path, "") < before - 200000);
    scratch_free(scratch);
}

TEST(data_with_a_wrong_date_ages_from_when_the_date_was_next_known) {
    Scratch *scratch = scratch_new();
    scratch_boot(scratch, "lost", (WallReading){{NS_PER_S}, SCRATCH_START, false});
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 30);
    scratch_boot(scratch, "found", (WallReading){{NS_PER_S}, at(900000), true});
    scratch_commit(scratch);
    expire(scratch, at(800000));
    assert_int_equal(count_in(scratch, "d", 0, 30), 30 * RATE_HZ);
    expire(scratch, at(900001));
    assert_int_equal(rows_of(scratch, "tracks"), 0);
    scratch_free(scratch);
}

TEST(size_takes_the_same_oldest_stretch_from_every_device) {
    Scratch *scratch = scratch_new();
    Tag tags[] = {tag_new(scratch, "a"), tag_new(scratch, "b")};
    record(scratch, tags, 2, 800);
    name_span(scratch, "kept", 0, 20);
    Pruning pruning = {.store = scratch->store};
    Error error;
    int64_t limit = store_used_bytes(scratch->store) * 8 / 10;
    assert_true(retention_by_size(&pruning, limit, &error));
    assert_in_range(side_bytes(scratch->path, ""), limit * 85 / 100, limit);
    for (const char *const *device = (const char *[]){"a", "b", NULL}; *device; device++) {
        assert_int_equal(count_in(scratch, *device, 0, 20), 20 * RATE_HZ);
        assert_int_equal(count_in(scratch, *device, 40, 150), 0);
        assert_int_equal(count_in(scratch, *device, 500, 800), 300 * RATE_HZ);
    }
    name_span(scratch, "all", 0, 800);
    assert_false(retention_by_size(&pruning, limit / 2, &error));
    assert_int_equal(error.kind, ERROR_TOO_LARGE);
    assert_int_equal(count_in(scratch, "a", 500, 800), 300 * RATE_HZ);
    scratch_free(scratch);
}

TEST(deleting_a_device_that_records_keeps_just_what_follows) {
    Scratch *scratch = scratch_new();
    Tag tags[] = {tag_new(scratch, "gone"), tag_new(scratch, "other")};
    feed_checkpoint(tags[0].feed, "abc", 3);
    record(scratch, tags, 2, 33);
    Error error;
    Source *export = stored_source(scratch->store, "gone", "v", UTC_ALWAYS, &error);
    assert_true(device_delete_data(&(Pruning){.store = scratch->store}, "gone", &error));
    assert_null(stream_open(scratch->store, "gone", "v", &error));
    assert_false(export->next(export, &(Samples){0}, &error));
    assert_contains(error.message, "deleted while");
    source_close(export);
    assert_int_equal(rows_of(scratch, "devices WHERE checkpoint = x'616263'"), 1);

    record(scratch, tags, 2, 20);
    record(scratch, tags, 2, 1);
    assert_int_equal(count_in(scratch, "gone", 0, 33), 0);
    assert_int_equal(count_in(scratch, "gone", 33, 99), 21 * RATE_HZ);
    assert_int_equal(count_in(scratch, "other", 0, 99), 54 * RATE_HZ);
    assert_int_equal(events_in(scratch, 0, 99), 54 + 21);
    scratch_free(scratch);
}

TEST(deleting_a_device_fails_its_import_rather_than_keeping_a_part) {
    Scratch *scratch = scratch_new();
    Error error;
    ImportRecorder *import = import_recorder_new(scratch->store, "d", "f", &(Settings){0}, &error);
    require(import);
    Feed *feed = import_recorder_feed(import);
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1});
    feed_event(feed, 0, (Ticks){0}, "mark", json_object());
    assert_true(device_delete_data(&(Pruning){.store = scratch->store}, "d", &error));
    assert_false(import_recorder_finish(import, &error));
    assert_contains(error.message, "deleted during the import");
    import_recorder_free(import);
    assert_int_equal(rows_of(scratch, "devices"), 0);
    scratch_free(scratch);
}

static bool only_once(void *asked, double share, Error *error) {
    (void)share;
    return (*(int *)asked)++ == 0 || FAIL(error, ERROR_BUSY, "stop");
}

TEST(an_interrupted_deletion_shows_nothing_and_is_finished_later) {
    Scratch *scratch = scratch_new();
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 30);
    Error error;
    assert_false(
        device_delete_data(&(Pruning){scratch->store, {only_once, &(int){0}}}, "d", &error));
    json_t *streams = streams_list(scratch->store, NULL);
    assert_int_equal(json_array_size(streams) + (size_t)events_in(scratch, 0, 99), 0);
    json_decref(streams);
    assert_true(rows_of(scratch, "block_data") > 0);
    assert_true(devices_finish_deleting(&(Pruning){.store = scratch->store}, &error));
    assert_int_equal(rows_of(scratch, "block_data") + rows_of(scratch, "devices"), 0);
    scratch_free(scratch);
}

TEST(a_track_that_vanishes_does_not_stop_the_recorder) {
    Scratch *scratch = scratch_new();
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 3);
    store_run(scratch->store, "DELETE FROM tracks");
    record(scratch, &tag, 1, 3);
    assert_int_equal(count_in(scratch, "d", 3, 6), 3 * RATE_HZ);
    scratch_free(scratch);
}

TEST(many_events_follow_a_step_of_the_clock_over_several_commits) {
    Scratch *scratch = scratch_new();
    scratch_boot(scratch, "wrong", (WallReading){{NS_PER_S}, at(-86400), false});
    Tag tag = tag_new(scratch, "d");
    for (int64_t n = 0; n < 5000; n++)
        feed_event(tag.feed, 0, (Ticks){US_PER_S + n * 100}, "mark", json_object());
    scratch_commit(scratch);
    scratch->now = (WallReading){{2 * NS_PER_S}, at(1), true};
    scratch_wait(scratch, 0);
    scratch_commit(scratch);
    assert_in_range(events_in(scratch, 0, 1), 1, 4999);
    for (int i = 0; i < 10 && recorder_due(scratch->recorder).ns < INT64_MAX; i++)
        scratch_commit(scratch);
    assert_int_equal(events_in(scratch, 0, 1), 5000);
    assert_int_equal(recorder_due(scratch->recorder).ns, INT64_MAX);
    scratch_free(scratch);
}

TEST(a_loss_before_a_track_explains_the_hole_once) {
    Scratch *scratch = scratch_new();
    Tag tag = tag_new(scratch, "d");
    record(scratch, &tag, 1, 2);
    scratch_wait(scratch, 5 * NS_PER_S);
    feed_clock(tag.feed, 0, &(ClockSpec){.kind = CLOCK_ARRIVAL});
    feed_loss(tag.feed, 0, 500, LOSS_DEVICE);
    record(scratch, &tag, 1, 2);
    Error error;
    StreamInfo *stream = stream_open(scratch->store, "d", "v", &error);
    json_t *gaps = gaps_list(scratch->store, stream, UTC_ALWAYS, &(bool){false});
    assert_int_equal(json_array_size(gaps), 1);
    const json_t *gap = json_array_get(gaps, 0);
    assert_int_equal(json_get_integer(gap, "lost"), 500);
    assert_int_equal(json_get_integer(gap, "to_us") - json_get_integer(gap, "from_us"), 5010000);
    json_decref(gaps);
    stream_close(stream);
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(age_deletes_around_a_recording_and_the_track_carries_on),
        cmocka_unit_test(an_open_recording_and_unsent_events_are_spared),
        cmocka_unit_test(nothing_is_left_of_an_old_boot_and_the_space_comes_back),
        cmocka_unit_test(data_with_a_wrong_date_ages_from_when_the_date_was_next_known),
        cmocka_unit_test(size_takes_the_same_oldest_stretch_from_every_device),
        cmocka_unit_test(deleting_a_device_that_records_keeps_just_what_follows),
        cmocka_unit_test(deleting_a_device_fails_its_import_rather_than_keeping_a_part),
        cmocka_unit_test(an_interrupted_deletion_shows_nothing_and_is_finished_later),
        cmocka_unit_test(a_track_that_vanishes_does_not_stop_the_recorder),
        cmocka_unit_test(many_events_follow_a_step_of_the_clock_over_several_commits),
        cmocka_unit_test(a_loss_before_a_track_explains_the_hole_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
