#include "base/random.h"
#include "input/driver/common/fields.h"
#include "support/check.h"
#include "support/driver_bench.h"

enum { FRAME_SIZE = 194, CYCLE_MS = 1030 };

/* x is the frame's number, and the high bytes of y and z look like the markers. */
static void make_frame(uint8_t *bytes, int n) {
    bytes[0] = 0x0A;
    for (size_t i = 0; i < 32; i++) {
        field_put_le(bytes + 1 + 6 * i, 2, (uint64_t)n << 6);
        field_put_le(bytes + 3 + 6 * i, 4, 0x0B400AC0);
    }
    bytes[FRAME_SIZE - 1] = 0x0B;
}

static void send_frame(DriverBench *bench, int n, int64_t after_ms) {
    uint8_t bytes[FRAME_SIZE];
    make_frame(bytes, n);
    bench_wait(bench, after_ms * NS_PER_MS);
    bench_receive(bench, ENDPOINT_PIPE, bytes, sizeof bytes);
}

static DriverBench *started(void) {
    DriverBench *bench = bench_new("psoc", NULL);
    bench_connect(bench, (LinkFacts){0});
    bench_expect_sent(bench, "73");
    send_frame(bench, 500, 900); /* it was left streaming */
    bench_wait(bench, 700 * NS_PER_MS);
    bench_expect_sent(bench, "74");
    bench_receive_text(bench, "I2C scan\n0x18\nHR/RR s");
    bench_receive_text(bench, "ensor");
    bench_expect_sent(bench, "61");
    send_frame(bench, 501, 300);
    assert_int_equal(bench_rejected(bench, "stale_frame"), 1);
    return bench;
}

TEST(reads_the_vector) {
    DriverBench *bench = started();
    uint8_t bytes[FRAME_SIZE] = {0x0A, 0x40, 0x00, 0xC0, 0xFF, 0x00, 0x40, [193] = 0x0B};
    bench_receive(bench, ENDPOINT_PIPE, bytes, sizeof bytes);
    const CapturedStream *accel = captured_stream(bench->fed, "accel");
    assert_int_equal(accel->count, 32);
    assert_near(captured_value(accel, 0, 0), 0.004, 1e-12);
    assert_near(captured_value(accel, 0, 1), -0.004, 1e-12);
    assert_near(captured_value(accel, 0, 2), 1.024, 1e-12);
    bench_free(bench);
}

TEST(holes_stay_holes_also_when_the_link_stalls) {
    DriverBench *bench = started();
    int64_t start_us = bench->now.ns / NS_PER_US;
    for (int n = 0; n < 20; n++)
        send_frame(bench, n, n == 10 ? 3 * CYCLE_MS : n == 11 || n == 12 ? 0 : CYCLE_MS);
    const CapturedStream *accel = captured_stream(bench->fed, "accel");
    assert_int_equal(accel->count, 20 * 32);
    for (size_t i = 0; i < accel->count; i++)
        assert_int_equal(accel->positions[i] - start_us,
                         (i / 32) * CYCLE_MS * 1000 + (i % 32 + 1) * 20000);
    assert_int_equal(captured_count(bench->fed, RECORD_LOSS), 19);
    assert_near((double)accel->lost / (double)(accel->lost + accel->count), 0.38, 0.02);
    bench_free(bench);
}

TEST(damage_costs_only_the_frames_it_touches) {
    Random random = {3};
    DriverBench *bench = started();
    int whole[300];
    size_t count = 0;
    for (int n = 0; n < 300; n++) {
        uint8_t bytes[FRAME_SIZE];
        size_t size = FRAME_SIZE, from = 0;
        make_frame(bytes, n);
        if (n % 3 == 1 && random_below(&random, 2))
            size -= 1 + random_below(&random, FRAME_SIZE - 2);
        else if (n % 3 == 1)
            from = 1 + random_below(&random, FRAME_SIZE - 2);
        else
            whole[count++] = n;
        bench_wait(bench, CYCLE_MS * NS_PER_MS);
        for (size_t piece; from < size; from += piece) {
            piece = 1 + random_below(&random, (uint32_t)(size - from));
            bench_receive(bench, ENDPOINT_PIPE, bytes + from, piece);
        }
    }
    const CapturedStream *accel = captured_stream(bench->fed, "accel");
    assert_int_equal(accel->count, 32 * count);
    for (size_t i = 0; i < accel->count; i++)
        assert_int_equal(lround(captured_value(accel, i, 0) / 0.004), whole[i / 32]);
    assert_int_equal(bench_rejected(bench, "bad_frame"), 100);
    bench_free(bench);
}

TEST(a_monitor_that_restarts_is_started_again_and_stopped_at_the_end) {
    DriverBench *bench = started();
    bench_wait(bench, 10 * NS_PER_S);
    bench_expect_sent(bench, "73 74 73");
    assert_contains(bench->cause, "does not answer");
    bench_wait(bench, 1500 * NS_PER_MS);
    bench_receive_text(bench, "HR/RR sensor");
    send_frame(bench, 1, 500);
    assert_string_equal(bench->cause, "");
    bench->driver->destroy(bench->instance);
    bench->instance = NULL;
    bench_expect_sent(bench, "74 61 73");
    bench_free(bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_the_vector),
        cmocka_unit_test(holes_stay_holes_also_when_the_link_stalls),
        cmocka_unit_test(damage_costs_only_the_frames_it_touches),
        cmocka_unit_test(a_monitor_that_restarts_is_started_again_and_stopped_at_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
