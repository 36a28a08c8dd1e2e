/* The way from a driver to the database, with the real recording thread. */
#include "base/memory.h"
#include "service/gateway/feed_queue.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/scratch_store.h"

static void ignore_progress(void *receiver, const void *message) {
    (void)receiver, (void)message;
}

TEST(what_finds_no_room_is_counted_and_the_rest_keeps_its_time) {
    Scratch *scratch = scratch_new();
    Error error;
    Liveness liveness = {0};
    Mailbox replies;
    Hub *hub = hub_new(config_default(scratch->path));
    RecorderThread *recorder_thread = recorder_thread_start(
        store_open(scratch->path, STORE_WRITE, &error), hub, &liveness, &error);
    require(recorder_thread && mailbox_init(&replies, &error));
    DeviceHandle *handle = allocate(1, sizeof *handle);
    *handle = (DeviceHandle){.device = "d", .owner = &replies, .on_saved = ignore_progress};
    Outgoing outgoing = {0};
    FeedQueue queue;
    feed_queue_open(&queue, &outgoing, handle, &(Settings){0});

    StreamSpec spec = scalar_stream("n");
    for (int64_t n = 0; n < 300; n++) {
        outgoing.full = n >= 100 && n < 200;
        assert_int_equal(feed_has_room(&queue.feed), !outgoing.full);
        if (n == 0 || n == 150) { /* the device restarts while there is no room */
            feed_clock(&queue.feed, 0,
                       &(ClockSpec){.kind = CLOCK_PLACED,
                                    .tick_hz = 1,
                                    .placed_at = {SCRATCH_START.us + n * US_PER_S}});
            feed_stream(&queue.feed, 0, &spec);
        }
        feed_samples(&queue.feed, 0, &(Ticks){n % 150}, &(double){(double)n}, 1, 1);
        outgoing_send(&outgoing, recorder_thread_mailbox(recorder_thread));
    }
    feed_queue_close(&queue);
    outgoing_send(&outgoing, recorder_thread_mailbox(recorder_thread));
    assert_true(recorder_thread_stop(recorder_thread));

    ReadBack rows = scratch_read(scratch, "d", "n", UTC_ALWAYS);
    assert_int_equal(rows.count, 200);
    for (size_t row = 0; row < rows.count; row++)
        assert_int_equal(rows.times[row].us,
                         SCRATCH_START.us + (int64_t)rows.values[row] * US_PER_S);
    assert_int_equal(
        store_integer(scratch->store, "SELECT lost FROM gaps WHERE reason = 'gateway'"), 100);
    read_back_free(&rows);
    buffer_free(&outgoing.batch);
    mailbox_close(&replies);
    hub_free(hub);
    scratch_free(scratch);
}

TEST(a_recorder_that_takes_nothing_makes_the_feed_full_rather_than_endless) {
    Error error;
    Mailbox stalled;
    require(mailbox_init(&stalled, &error));
    Outgoing outgoing = {0};
    size_t sent = 0;
    for (; !outgoing.full && sent < 1000; sent++) {
        batch_add(&outgoing.batch, ignore_progress, 1 << 20);
        outgoing_send(&outgoing, &stalled);
    }
    assert_int_equal(sent, 16);
    assert_true(mailbox_open(&stalled, NULL));
    outgoing_send(&outgoing, &stalled);
    assert_false(outgoing.full);
    buffer_free(&outgoing.batch);
    mailbox_close(&stalled);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_finds_no_room_is_counted_and_the_rest_keeps_its_time),
        cmocka_unit_test(a_recorder_that_takes_nothing_makes_the_feed_full_rather_than_endless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
