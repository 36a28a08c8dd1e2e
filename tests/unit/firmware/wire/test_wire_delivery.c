/* Every sample arrives once and in order, or is counted. */
#include "support/check.h"
#include "support/wire_bench.h"

enum { SMALL = 900, LARGE = 40000 };

/* Lets a clean link carry all that is left. */
static void drain(WireBench *bench) {
    bench->damage = 0;
    bench->gateway->fed->full = false;
    wire_bench_run(bench, 10000);
}

static size_t lost_for(const CapturedFeed *fed, LossReason reason) {
    size_t count = 0;
    for (size_t i = 0; i < fed->record_count; i++)
        if (fed->records[i].kind == RECORD_LOSS && fed->records[i].reason == reason)
            count += fed->records[i].count;
    return count;
}

/* Gives how many rows are missing. All but the last second's must be there or be counted. */
static size_t expect_exact(const WireBench *bench, size_t number) {
    const CapturedStream *stream = &bench->gateway->fed->streams[number];
    int64_t row = -1;
    for (size_t i = 0; i < stream->count; i++) {
        int64_t next = number == BENCH_ACCEL ? stream->positions[i] : (int64_t)stream->values[i];
        require(next > row);
        for (size_t c = 0; c < stream->spec.channel_count; c++)
            require(stream->values[i * stream->spec.channel_count + c] ==
                    wire_bench_value(number, next, c));
        if (number == BENCH_PULSE && i > 0)
            assert_int_equal(stream->positions[i] - stream->positions[i - 1], 20000 * (next - row));
        row = next;
    }
    assert_between(bench->made[number] - 1 - row, 0, 50);
    return (size_t)row + 1 - stream->count;
}

static size_t expect_all_counted(const WireBench *bench) {
    size_t missing = 0;
    for (size_t i = 0; i < BENCH_STREAMS; i++) {
        assert_int_equal(expect_exact(bench, i), bench->gateway->fed->streams[i].lost);
        missing += bench->gateway->fed->streams[i].lost;
    }
    return missing;
}

static void misbehave(WireBench *bench, bool crashes) {
    Random *random = &bench->random;
    int64_t ms = random_below(random, 5000);
    bench->damage = random_below(random, 2) ? random_between(random, 0, 0.01) : 0;
    uint32_t trouble = random_below(random, 5);
    if (trouble == 0)
        wire_bench_disconnect(bench);
    bench->cut = trouble <= 1;
    bench->gateway->fed->full = trouble == 2;
    wire_bench_run(bench, ms);
    bench->cut = bench->gateway->fed->full = false;
    if (trouble == 0)
        wire_bench_connect(bench);
    if (trouble == 3 && crashes)
        wire_bench_crash(bench);
    wire_bench_run(bench, random_below(random, 3000));
}

TEST(a_large_backlog_loses_nothing_to_noise_outages_or_crashes) {
    for (uint64_t seed = 1; seed <= 12; seed++) {
        WireBench *bench = wire_bench_new(seed, LARGE, NULL);
        for (int i = 0; i < 12; i++)
            misbehave(bench, true);
        drain(bench);
        require(bench->made[BENCH_ACCEL] > 2000);
        assert_int_equal(expect_all_counted(bench), 0);
        wire_bench_free(bench);
    }
}

TEST(a_small_backlog_counts_exactly_what_it_loses) {
    for (uint64_t seed = 1; seed <= 12; seed++) {
        WireBench *bench = wire_bench_new(seed, SMALL, NULL);
        wire_bench_run(bench, 1000);
        for (int i = 0; i < 12; i++)
            misbehave(bench, false);
        drain(bench);
        require(expect_all_counted(bench) > 0);
        wire_bench_free(bench);
    }
}

TEST(overwriting_what_was_sent_is_no_loss) {
    WireBench *bench = wire_bench_new(1, SMALL, NULL);
    bench->commit_ms = 0;
    wire_bench_run(bench, 10000);
    require(bench->core.backlog.oldest > 20);
    assert_int_equal(expect_all_counted(bench), 0);
    assert_int_equal(
        json_integer_value(json_object_get(bench->gateway->reported, "overflowed_samples")), 0);
    wire_bench_free(bench);
}

TEST(nothing_is_released_before_it_is_committed) {
    WireBench *bench = wire_bench_new(1, LARGE, NULL);
    bench->commit_ms = 0;
    wire_bench_run(bench, 5000);
    assert_int_equal(bench->core.backlog.oldest, 0);
    uint32_t closed = bench->core.backlog.next;
    bench_commit(bench->gateway);
    wire_bench_run(bench, 2);
    assert_between(bench->core.backlog.oldest, closed - 2, closed);
    wire_bench_free(bench);
}

TEST(a_minute_of_white_noise_fits_a_tag_and_comes_through_small_notifications) {
    WireBench *bench = wire_bench_new(1, LARGE, NULL);
    bench->bytes_per_step = 1; /* 20 bytes in 20 ms */
    wire_bench_run(bench, 3000);
    wire_bench_disconnect(bench);
    wire_bench_run(bench, 60000);
    wire_bench_connect(bench);
    wire_bench_run(bench, 200000);
    assert_int_equal(expect_all_counted(bench), 0);
    wire_bench_free(bench);
}

TEST(an_overflow_is_counted_alike_on_both_sides_even_across_a_restart) {
    WireBench *bench = wire_bench_new(1, SMALL, NULL);
    wire_bench_run(bench, 3000);
    bench->core.sending = false;
    wire_bench_run(bench, 1000);
    wire_bench_disconnect(bench);
    wire_bench_run(bench, 200000);
    wire_bench_crash(bench);
    wire_bench_run(bench, 3000);
    size_t missing = expect_all_counted(bench);
    require(missing > 29000);
    assert_int_equal(lost_for(bench->gateway->fed, LOSS_DEVICE), missing);
    assert_int_equal(
        json_integer_value(json_object_get(bench->gateway->reported, "overflowed_samples")),
        missing);
    wire_bench_free(bench);
}

TEST(a_gateway_with_no_room_takes_the_blame) {
    WireBench *bench = wire_bench_new(1, SMALL, NULL);
    wire_bench_run(bench, 2000);
    size_t before = bench->gateway->fed->streams[BENCH_ACCEL].count;
    bench->gateway->fed->full = true;
    wire_bench_run(bench, 90000);
    assert_int_equal(bench->gateway->fed->streams[BENCH_ACCEL].count, before);
    drain(bench);
    size_t missing = expect_all_counted(bench);
    require(missing > 0);
    assert_int_equal(lost_for(bench->gateway->fed, LOSS_GATEWAY), missing);
    wire_bench_free(bench);
}

TEST(a_deliberate_pause_is_no_loss_and_an_overrun_is) {
    WireBench *bench = wire_bench_new(1, LARGE, NULL);
    const CapturedFeed *fed = bench->gateway->fed;
    wire_bench_run(bench, 2000);
    bench->paused = true;
    wire_bench_run(bench, 2000);
    bench->paused = false;
    core_begin_run(&bench->core, BENCH_ACCEL, &bench->streams[BENCH_ACCEL].format);
    wire_bench_run(bench, 2000);
    assert_int_equal(captured_count(fed, RECORD_STREAM), BENCH_STREAMS + 1);
    assert_int_equal(captured_count(fed, RECORD_LOSS), 0);

    core_lose_rows(&bench->core, BENCH_ACCEL, 7);
    bench->made[BENCH_ACCEL] += 7;
    wire_bench_run(bench, 2000);
    assert_int_equal(expect_all_counted(bench), 7);
    wire_bench_free(bench);
}

TEST(block_numbers_wrap) {
    WireBench *bench = wire_bench_new(1, LARGE, NULL);
    Core *core = &bench->core;
    core->backlog.oldest = core->backlog.next = core->unsent = core->never_sent = UINT32_MAX - 40;
    wire_bench_run(bench, 1000);
    for (int i = 0; i < 8; i++)
        misbehave(bench, true);
    drain(bench);
    assert_between(core->backlog.oldest, 1, 1000);
    assert_int_equal(expect_all_counted(bench), 0);
    wire_bench_free(bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_large_backlog_loses_nothing_to_noise_outages_or_crashes),
        cmocka_unit_test(a_small_backlog_counts_exactly_what_it_loses),
        cmocka_unit_test(overwriting_what_was_sent_is_no_loss),
        cmocka_unit_test(nothing_is_released_before_it_is_committed),
        cmocka_unit_test(a_minute_of_white_noise_fits_a_tag_and_comes_through_small_notifications),
        cmocka_unit_test(an_overflow_is_counted_alike_on_both_sides_even_across_a_restart),
        cmocka_unit_test(a_gateway_with_no_room_takes_the_blame),
        cmocka_unit_test(a_deliberate_pause_is_no_loss_and_an_overrun_is),
        cmocka_unit_test(block_numbers_wrap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
