/* Commits through the journal, against what a device is known to have sent. */
#include <stdio.h>

#include "base/json.h"
#include "base/random.h"
#include "store/clock_report.h"
#include "store/devices.h"
#include "store/journal.h"
#include "store/pruning.h"
#include "store/side_files.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/scratch_store.h"

enum { TAGS = 3, FRAME_BYTES = 4096 + 24 };

/* Sends sample n at n ms, and after a crash goes on from its checkpoint, as one with a backlog
 * does.
 */
typedef struct {
    char name[NAME_SIZE];
    DeviceRecorder *recorder;
    int64_t sent, committed, deleted;
} Tag;

static double value_of(int64_t n) {
    return (double)random_below(&(Random){(uint64_t)n + 1}, 1 << 20);
}

static void start_run(Tag *tag) {
    Feed *feed = device_recorder_feed(tag->recorder);
    StreamSpec spec = scalar_stream("v");
    feed_clock(feed, 0,
               &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1e3, .placed_at = SCRATCH_START});
    feed_stream(feed, 0, &spec);
}

static int64_t stored_checkpoint(Store *store, const Tag *tag) {
    Buffer checkpoint = {0};
    int64_t next = 0;
    device_saved_state(store, tag->name, (char[NAME_SIZE]){0}, &checkpoint);
    if (checkpoint.size == sizeof next)
        memcpy(&next, checkpoint.data, sizeof next);
    buffer_free(&checkpoint);
    return next;
}

static void connect_tag(Scratch *scratch, Tag *tag) {
    tag->recorder = recorder_add_device(scratch->recorder, tag->name, &(Settings){0});
    tag->sent = stored_checkpoint(scratch->store, tag);
    start_run(tag);
}

static void send(Tag *tag, int64_t count) {
    Feed *feed = device_recorder_feed(tag->recorder);
    for (int64_t end = tag->sent + count; tag->sent < end; tag->sent++)
        feed_samples(feed, 0, &(Ticks){tag->sent}, &(double){value_of(tag->sent)}, 1, 1);
    feed_checkpoint(feed, &tag->sent, sizeof tag->sent);
}

static void expect_samples(ReadBack rows, int64_t first, int64_t end) {
    assert_int_equal(rows.count, end - first);
    for (size_t i = 0; i < rows.count; i++)
        require(rows.values[i] == value_of(first + (int64_t)i) &&
                rows.times[i].us == SCRATCH_START.us + 1000 * (first + (int64_t)i));
    read_back_free(&rows);
}

/* Reads the samples from `first` on. */
static void expect_committed(Store *store, const Tag *tag, int64_t first) {
    Error error;
    assert_int_equal(stored_checkpoint(store, tag), tag->committed);
    UtcSpan span = {{SCRATCH_START.us + 1000 * first}, UTC_LATEST};
    Source *source = stored_source(store, tag->name, "v", span, &error);
    if (tag->committed == tag->deleted)
        require(!source && error.kind == ERROR_NOT_FOUND);
    else
        expect_samples(read_source(source), first > tag->deleted ? first : tag->deleted,
                       tag->committed);
}

static void try_to_commit(Scratch *scratch, Tag *tags) {
    Error error;
    if (recorder_commit(scratch->recorder, &error))
        for (Tag *tag = tags; tag < tags + TAGS; tag++)
            tag->committed = tag->sent;
    else
        assert_int_equal(error.kind, ERROR_DISK_FULL);
}

static void seal(Store *store, bool keep) {
    Error error;
    require(store_begin(store, &error));
    journal_seal(store);
    assert_int_equal(store_end(store, keep, &error), keep);
}

static void suffer(Scratch *scratch, Store *other, Tag *tags, Tag *tag, unsigned mishap) {
    Error error;
    switch (mishap) {
    case 0:
        scratch_boot(scratch, "first", scratch->now);
        for (tag = tags; tag < tags + TAGS; tag++)
            connect_tag(scratch, tag);
        break;
    case 1:
    case 2:
        seal(other, mishap == 1);
        break;
    case 3:
        if (tag->committed > 0)
            require(device_delete_data(&(Pruning){.store = other}, tag->name, &error));
        tag->deleted = tag->committed;
        break;
    case 4:
        start_run(tag);
        break;
    case 5:
        device_recorder_end(tag->recorder);
        try_to_commit(scratch, tags);
        connect_tag(scratch, tag);
        break;
    case 6:
        scratch_wait(scratch, 61 * NS_PER_S);
        break;
    default:
        store_integer(scratch->store, "PRAGMA max_page_count = 1");
        try_to_commit(scratch, tags);
        store_integer(scratch->store, "PRAGMA max_page_count = 1000000");
    }
}

TEST(whatever_happens_readers_see_exactly_what_was_committed) {
    for (uint64_t seed = 1; seed <= 4; seed++) {
        Scratch *scratch = scratch_new();
        Error error;
        Store *other = store_open(scratch->path, STORE_WRITE, &error);
        store_integer(scratch->store, "PRAGMA synchronous = OFF");
        store_integer(other, "PRAGMA synchronous = OFF");
        Random random = {seed};
        Tag tags[TAGS] = {{.name = "a"}, {.name = "b"}, {.name = "c"}};
        for (Tag *tag = tags; tag < tags + TAGS; tag++)
            connect_tag(scratch, tag);
        /* An export that is read a little at each step, while its samples move between tables. */
        Source *slow = NULL;
        int64_t slow_next = 0, slow_end = 0;
        for (int step = 0; step < 600; step++) {
            Tag *tag = &tags[random_below(&random, TAGS)];
            send(tag, 1 + (int64_t)random_below(&random, random_below(&random, 20) ? 60 : 3000));
            scratch_wait(scratch, 100 * NS_PER_MS);
            unsigned choice = (unsigned)random_below(&random, 40 * seed);
            if (choice < 12 && (choice != 3 || tag != tags))
                suffer(scratch, other, tags, tag, choice);
            else if (choice % 3)
                try_to_commit(scratch, tags);
            tag = &tags[random_below(&random, TAGS)];
            expect_committed(other, tag,
                             step % 50 && tag->committed > 500 ? tag->committed - 500 : 0);

            Samples samples = {0};
            if (slow && step % 4 == 0) {
                require(slow->next(slow, &samples, &error));
                for (size_t i = 0; i < samples.count; i++)
                    require(samples.values[i] == value_of(slow_next++));
                if (samples.count == 0) {
                    assert_int_equal(slow_next, slow_end);
                    source_close(slow);
                    slow = NULL;
                }
            } else if (!slow) {
                slow_end = tags[0].committed;
                slow_next = slow_end > 3000 ? slow_end - 3000 : 0;
                slow = stored_source(other, "a", "v",
                                     (UtcSpan){{SCRATCH_START.us + 1000 * slow_next}, UTC_LATEST},
                                     &error);
            }
        }
        source_close(slow);
        for (Tag *tag = tags; tag < tags + TAGS; tag++)
            expect_committed(scratch->store, tag, 0);
        store_close(other);
        scratch_free(scratch);
    }
}

static Scratch *with_journal(Tag *tag) {
    Scratch *scratch = scratch_new();
    *tag = (Tag){.name = "a"};
    connect_tag(scratch, tag);
    for (int i = 0; i < 50; i++) {
        send(tag, 40);
        scratch_commit(scratch);
    }
    tag->committed = tag->sent;
    assert_int_equal(store_integer(scratch->store, "SELECT sum(samples) FROM open_blocks"), 40);
    return scratch;
}

TEST(deleting_a_device_leaves_none_of_its_samples_in_the_journal) {
    Tag tag;
    Scratch *scratch = with_journal(&tag);
    Error error;
    require(device_delete_data(&(Pruning){.store = scratch->store}, "a", &error));
    assert_int_equal(store_integer(scratch->store, "SELECT sum(length(data)) FROM journal"), 0);
    scratch_free(scratch);
}

TEST(a_damaged_journal_gives_what_came_before_the_damage_and_a_checkpoint_to_match) {
    Random random = {7};
    for (int trial = 0; trial < 12; trial++) {
        Tag tag;
        Scratch *scratch = with_journal(&tag);
        Error error;
        int64_t page = trial % 2, at = 1 + (int64_t)random_below(&random, 3500);
        store_run(scratch->store,
                  "UPDATE journal SET data = CAST(substr(data, 1, ?1 - 1) || iif(?3, x'', "
                  "x'FF00FF00' || substr(data, ?1 + 4)) AS BLOB) WHERE page = ?2",
                  sql_integer(at), sql_integer(page), sql_integer(trial % 3 == 0));
        store_close(scratch->store);
        scratch->store = store_open(scratch->path, STORE_WRITE, &error);
        scratch_boot(scratch, "first", scratch->now);
        scratch_commit(scratch);
        ReadBack rows = scratch_read(scratch, "a", "v", UTC_ALWAYS);
        int64_t kept = (int64_t)rows.count;
        assert_in_range(kept, 40 + page * 800, tag.committed - 1);
        assert_int_equal(stored_checkpoint(scratch->store, &tag), kept);
        expect_samples(rows, 0, kept);
        scratch_free(scratch);
    }
}

/* Devices with drifting clocks of their own at 50 Hz, heard with 2 to 6 ms of delay. */
static void play(Scratch *scratch, Feed **feeds, int count, int64_t *n, int seconds) {
    Random random = {(uint64_t)*n + 1};
    for (int64_t end = *n + 50 * seconds; *n < end; ++*n) {
        scratch_wait(scratch, 20 * NS_PER_MS);
        for (int i = 0; i < count; i++) {
            Ticks ticks = {*n * (20000 + i)};
            feed_heard(feeds[i], 0, ticks,
                       mono_after(scratch->now.mono, (int64_t)random_between(&random, 2e6, 6e6)));
            feed_samples(feeds[i], 0, &ticks, &(double){(double)random_below(&random, 1000)}, 1, 1);
        }
        if (recorder_wants_commit(scratch->recorder))
            scratch_commit(scratch);
    }
}

static Scratch *with_mature_fits(Feed **feeds, int count, int64_t *n) {
    Scratch *scratch = scratch_new();
    store_integer(scratch->store, "PRAGMA synchronous = OFF");
    for (int i = 0; i < count; i++) {
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "d%d", i);
        StreamSpec spec = scalar_stream("v");
        feeds[i] = scratch_device(scratch, name);
        feed_clock(feeds[i], 0, &(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = 1e6});
        feed_stream(feeds[i], 0, &spec);
    }
    play(scratch, feeds, count, n, 150);
    return scratch;
}

TEST(a_commit_writes_about_two_pages_for_eight_devices) {
    Feed *feeds[8];
    int64_t n = 0;
    Scratch *scratch = with_mature_fits(feeds, 8, &n);
    Error error;
    require(store_checkpoint(scratch->store, &error));
    play(scratch, feeds, 8, &n, 120);
    assert_in_range(side_bytes(scratch->path, "-wal") / FRAME_BYTES, 160, 2 * 160);
    scratch_free(scratch);
}

TEST(a_mature_fit_is_stored_again_as_soon_as_it_moves) {
    Feed *feed;
    int64_t n = 0;
    Scratch *scratch = with_mature_fits(&feed, 1, &n);
    const char *heard = "SELECT state_ns FROM runs";
    for (int i = 0;
         i < 70 && scratch->now.mono.ns - store_integer(scratch->store, heard) > NS_PER_S; i++)
        play(scratch, &feed, 1, &n, 1);
    play(scratch, &feed, 1, &n, 12);
    ClockNote note;
    require(journal_clock(scratch->store, 1, &note));
    assert_in_range(scratch->now.mono.ns - note.heard.ns, 0, 6 * NS_PER_S);
    require(note.heard.ns > store_integer(scratch->store, heard));

    n += 25; /* the device's clock leaps by half a second */
    play(scratch, &feed, 1, &n, 15);
    ReadBack rows = scratch_read(scratch, "d0", "v", UTC_ALWAYS);
    assert_in_range(scratch->now.utc.us + 10000 - rows.times[rows.count - 1].us, 0, 800000);
    assert_int_equal(store_integer(scratch->store, "SELECT segments FROM runs"), 2);
    read_back_free(&rows);
    scratch_free(scratch);
}

TEST(rare_commits_hold_back_the_acknowledgement_but_not_an_impact) {
    Scratch *scratch = scratch_new();
    recorder_set_most_loss(scratch->recorder, 30 * NS_PER_S);
    scratch_commit(scratch);
    Tag tag = {.name = "a"};
    connect_tag(scratch, &tag);
    assert_true(recorder_wants_commit(scratch->recorder));
    scratch_commit(scratch);
    send(&tag, 10);
    scratch_wait(scratch, 29 * NS_PER_S);
    assert_false(recorder_wants_commit(scratch->recorder));
    assert_null(device_recorder_take_checkpoint(tag.recorder));
    assert_in_range(recorder_due(scratch->recorder).ns - scratch->now.mono.ns, 1,
                    NS_PER_S * 9 / 10);
    feed_event(device_recorder_feed(tag.recorder), 0, (Ticks){5}, "impact", json_object());
    assert_true(recorder_wants_commit(scratch->recorder));
    scratch_commit(scratch);
    assert_non_null(device_recorder_take_checkpoint(tag.recorder));
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whatever_happens_readers_see_exactly_what_was_committed),
        cmocka_unit_test(deleting_a_device_leaves_none_of_its_samples_in_the_journal),
        cmocka_unit_test(
            a_damaged_journal_gives_what_came_before_the_damage_and_a_checkpoint_to_match),
        cmocka_unit_test(a_commit_writes_about_two_pages_for_eight_devices),
        cmocka_unit_test(a_mature_fit_is_stored_again_as_soon_as_it_moves),
        cmocka_unit_test(rare_commits_hold_back_the_acknowledgement_but_not_an_impact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
