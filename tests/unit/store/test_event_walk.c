#include "base/json.h"
#include "store/event_walk.h"
#include "support/check.h"
#include "support/scratch_store.h"

static Feed *device_new(Scratch *scratch) {
    Feed *feed = scratch_device(scratch, "d");
    feed_clock(feed, 0,
               &(ClockSpec){.kind = CLOCK_ARRIVAL, .origin = {scratch->now.mono.ns / NS_PER_US}});
    return feed;
}

/* Seven share each time, so that a page also ends between events of one time. */
static void add_events(Scratch *scratch, Feed *feed, int count) {
    for (int i = 0; i < count; i++) {
        if (i % 7 == 0)
            scratch_wait(scratch, NS_PER_MS);
        feed_event(feed, 0, (Ticks){scratch->now.mono.ns / NS_PER_US}, "mark",
                   json_pack("{si}", "n", i));
    }
    scratch_commit(scratch);
}

static void expect_numbered(EventWalk *walk, int count) {
    for (int i = 0; i < count; i++) {
        const json_t *event = event_walk_next(walk);
        require(event);
        assert_int_equal(json_get_integer(event, "n"), i);
    }
    assert_null(event_walk_next(walk));
    assert_null(event_walk_next(walk));
}

TEST(each_event_comes_once_and_later_ones_are_left_out) {
    static const int counts[] = {0, 1, 499, 500, 501, 1000};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        Scratch *scratch = scratch_new();
        Feed *feed = device_new(scratch);
        add_events(scratch, feed, counts[i]);
        EventWalk walk;
        event_walk_open(&walk, scratch->store, &ALL_EVENTS);
        expect_numbered(&walk, counts[i]);
        add_events(scratch, feed, 1100);
        event_walk_rewind(&walk);
        expect_numbered(&walk, counts[i]);
        event_walk_close(&walk);
        scratch_free(scratch);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_event_comes_once_and_later_ones_are_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
