/* What a device's feed queue still passes on when the recorder has no room for samples. */
#include "service/gateway/feed_queue.h"
#include "support/check.h"

/* The bytes that a record of that kind adds to the batch. */
static size_t sent_by(FeedQueue *queue, RecordKind kind) {
    queue->outgoing->batch.size = 0;
    queue->feed.put(&queue->feed, &(Record){.kind = kind});
    return queue->outgoing->batch.size;
}

TEST(events_have_room_of_their_own_and_a_reconnection_is_told_later) {
    Outgoing outgoing = {0};
    DeviceHandle handle = {.device = "d"};
    FeedQueue queue;
    feed_queue_open(&queue, &outgoing, &handle, &(Settings){0});
    size_t one = sent_by(&queue, RECORD_HEARD);
    outgoing.full = true;
    assert_int_equal(sent_by(&queue, RECORD_HEARD), 0);
    assert_int_equal(sent_by(&queue, RECORD_EVENT), one);
    outgoing.overfull = true;
    assert_int_equal(sent_by(&queue, RECORD_EVENT), 0);
    assert_int_equal(sent_by(&queue, RECORD_RECONNECTED), 0);
    outgoing.full = outgoing.overfull = false;
    assert_int_equal(sent_by(&queue, RECORD_HEARD), 2 * one);
    buffer_free(&outgoing.batch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(events_have_room_of_their_own_and_a_reconnection_is_told_later),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
