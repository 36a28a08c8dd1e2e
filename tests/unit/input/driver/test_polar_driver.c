#include "base/random.h"
#include "input/driver/common/fields.h"
#include "input/driver/polar/frame.h"
#include "support/check.h"
#include "support/driver_bench.h"

enum { CONTROL, DATA, HEART_RATE };

#define START_ECG "02 00 00 01 82 00 01 01 0E 00"
#define START_ACCEL "02 02 00 01 C8 00 01 01 10 00 02 01 08 00"
#define NEW_YEAR_2019_NS UINT64_C(599616000000000000)

static PolarFrame frame;

static const char *parse(const char *hex) {
    Buffer bytes = bytes_from_hex(hex);
    const char *fault = polar_frame_parse((const uint8_t *)bytes.data, bytes.size, &frame);
    buffer_free(&bytes);
    return fault;
}

static void expect_frame(const char *hex, uint64_t ns, const double *values, size_t count) {
    assert_null(parse(hex));
    assert_true(frame.last_ns == ns);
    assert_int_equal(frame.count * (frame.type == POLAR_ECG ? 1 : 3), count);
    assert_memory_equal(frame.values, values, count * sizeof *values);
}

TEST(reads_the_vectors) {
    expect_frame("00 00 94 35 77 00 00 00 00 00 02 80 FF 02 80 00", 2000000000,
                 (double[]){-32766, 32770}, 2);
    expect_frame("02 EA 54 A2 42 8B 45 52 08 01 45 FF E4 FF B5 03", 599618164814402794,
                 (double[]){-187, -28, 949}, 3);
    expect_frame("02 65 00 00 00 00 00 00 00 81 F1 FF 14 00 F0 03 06 01 7B 0F 08", 101,
                 (double[]){-15, 20, 1008, -20, 17, 1008}, 6);
    expect_frame("02 01 00 00 00 00 00 00 00 80 71 07 F0 6A 9E 8D 0A 02 BE 5C BE BA 2F 96 B3 EE", 1,
                 (double[]){1905, 27376, -29282, 2095, 27271, -29367, 2285, 27165, -29451}, 9);
    expect_frame("02 01 00 00 00 00 00 00 00 00 01 FF 80", 1, (double[]){1, -1, -128}, 3);
    assert_string_equal(parse("02 01 00 00 00 00 00 00 00 01 45 FF E4"), "bad_length");
    assert_string_equal(parse("01 01 00 00 00 00 00 00 00 00 45 FF E4"), "unknown_frame_type");
    assert_string_equal(parse("02 65 00 00 00 00 00 00 00 81 F1 FF 14 00 F0 03 06 02 7B 0F 08"),
                        "bad_compression");
}

TEST(any_compressed_frame_comes_back) {
    Random random = {5};
    for (int round = 0; round < 300; round++) {
        uint8_t bytes[1024] = {POLAR_ACCEL, 1, [9] = 0x81};
        double values[3 * 64] = {0};
        size_t size = 16, count = 3;
        for (unsigned groups = random_below(&random, 5); groups > 0; groups--) {
            unsigned width = random_below(&random, 33), rows = random_below(&random, 12);
            bytes[size++] = (uint8_t)width;
            bytes[size++] = (uint8_t)rows;
            for (size_t bit = 0; bit < 3 * rows * width || (width == 0 && bit < 3 * rows);
                 count++) {
                int64_t half = (INT64_C(1) << width) / 2;
                int64_t delta = (int64_t)floor(random_between(&random, -1, 1) * (double)half);
                values[count] = values[count - 3] + (double)delta;
                for (unsigned i = 0; i < width; i++, bit++)
                    bytes[size + bit / 8] |= (uint8_t)(((uint64_t)delta >> i & 1) << bit % 8);
                bit += width == 0;
            }
            size += (3 * rows * width + 7) / 8;
        }
        assert_null(polar_frame_parse(bytes, size, &frame));
        assert_int_equal(3 * frame.count, count);
        assert_memory_equal(frame.values, values, count * sizeof *values);
    }
}

static DriverBench *streaming(void) {
    DriverBench *bench = bench_new("polar", NULL);
    bench_connect(bench, (LinkFacts){0});
    bench_expect_sent(bench, START_ECG);
    bench_receive_hex(bench, CONTROL, "F0 02 00 00 00 00");
    bench_expect_sent(bench, START_ACCEL);
    bench_receive_hex(bench, CONTROL, "F0 02 02 00 00 01");
    bench_expect_sent(bench, "");
    return bench;
}

/* Frame `n` of an accelerometer at 202.75 Hz. Each sample holds its own number. */
static void send_frame(DriverBench *bench, int n, uint64_t clock_ns) {
    uint8_t bytes[226] = {POLAR_ACCEL, [9] = 1};
    field_put_le(bytes + 1, 8, clock_ns + (uint64_t)((36 * n + 35) * 1e9 / 202.75));
    for (size_t i = 0; i < 36; i++)
        field_put_le(bytes + 10 + 6 * i, 2, (uint64_t)(36 * n) + i);
    bench_wait(bench, 177 * NS_PER_MS);
    bench_receive(bench, DATA, bytes, sizeof bytes);
}

TEST(samples_lie_at_their_true_rate_and_lost_frames_are_counted) {
    DriverBench *bench = streaming();
    for (int n = 0; n < 40; n++)
        if (n != 20 && n != 21)
            send_frame(bench, n, NEW_YEAR_2019_NS);
    send_frame(bench, 39, NEW_YEAR_2019_NS);
    const CapturedStream *accel = captured_stream(bench->fed, "accel");
    assert_int_equal(accel->count, 38 * 36);
    assert_int_equal(accel->lost, 72);
    assert_int_equal(bench_rejected(bench, "repeat"), 1);
    for (size_t i = 0; i < accel->count; i++)
        assert_near((double)(accel->positions[i] - (int64_t)(NEW_YEAR_2019_NS / 1000)),
                    captured_value(accel, i, 0) * 1e9 / 202.75, 3);
    assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 1);
    assert_true(captured_record(bench->fed, RECORD_HEARD, 0)->ticks.count == accel->positions[35]);
    bench_free(bench);
}

TEST(a_clock_that_is_set_either_way_starts_a_run) {
    DriverBench *bench = streaming();
    send_frame(bench, 0, NEW_YEAR_2019_NS);
    send_frame(bench, 1, NEW_YEAR_2019_NS + 3600 * NS_PER_S);
    send_frame(bench, 2, NEW_YEAR_2019_NS + 3599 * NS_PER_S);
    bench_disconnect(bench);
    assert_int_equal(captured_count(bench->fed, RECORD_CLOCK), 3);
    assert_int_equal(captured_stream(bench->fed, "accel")->count, 3 * 36);
    bench_free(bench);
}

TEST(a_stream_left_running_is_restarted_and_its_factor_used) {
    DriverBench *bench = bench_new("polar", (const char *[]){"ecg", "no", NULL});
    bench_connect(bench, (LinkFacts){0});
    bench_expect_sent(bench, START_ACCEL);
    send_frame(bench, 0, NEW_YEAR_2019_NS);
    bench_receive_hex(bench, CONTROL, "F0 02 02 06 00");
    assert_int_equal(bench_rejected(bench, "unexpected_frame"), 1);
    bench_expect_sent(bench, "03 02");
    bench_receive_hex(bench, CONTROL, "F0 03 02 00 00");
    bench_expect_sent(bench, START_ACCEL);
    bench_receive_hex(bench, CONTROL, "F0 02 02 00 00 05 01 40 DA 7F 39");
    bench_receive_hex(bench, DATA, "02 00 00 10 00 00 00 00 00 80 00 10 00 00 00 00");
    bench_receive_hex(bench, HEART_RATE, "10 3C 00 04");
    bench_disconnect(bench);
    assert_near(captured_value(captured_stream(bench->fed, "accel"), 0, 0), 4096 * 0.000244, 1e-6);
    assert_int_equal(captured_stream(bench->fed, "beats")->count, 1);
    bench_free(bench);
}

TEST(a_frame_that_overtakes_the_reply_is_read_with_its_factor) {
    DriverBench *bench = bench_new("polar", (const char *[]){"ecg", "no", NULL});
    bench_connect(bench, (LinkFacts){0});
    bench_receive_hex(bench, DATA, "02 00 00 10 00 00 00 00 00 80 00 10 00 00 00 00");
    bench_receive_hex(bench, CONTROL, "F0 02 02 00 00 05 01 40 DA 7F 39");
    bench_disconnect(bench);
    assert_near(captured_value(captured_stream(bench->fed, "accel"), 0, 0), 4096 * 0.000244, 1e-6);
    bench_free(bench);
}

TEST(a_refusal_is_explained_and_tried_again) {
    DriverBench *bench = bench_new("polar", (const char *[]){"accel", "no", NULL});
    bench_connect(bench, (LinkFacts){0});
    bench_receive_hex(bench, CONTROL, "F0 02 00 0A 00");
    assert_contains(bench->remedy, "232 bytes");
    bench_wait(bench, 11 * NS_PER_S);
    bench_expect_sent(bench, START_ECG START_ECG);
    bench_receive_hex(bench, CONTROL, "F0 02 00 00 00 00");
    assert_string_equal(bench->cause, "");
    bench_receive_hex(bench, CONTROL, "01 00");
    bench_wait(bench, 2 * NS_PER_S);
    bench_expect_sent(bench, START_ECG);
    bench_wait(bench, 60 * NS_PER_S);
    assert_int_equal(bench->reconnects, 1);
    bench_free(bench);
}

TEST(one_silent_stream_renews_the_link) {
    DriverBench *bench = streaming();
    for (int n = 0; n < 300; n++) {
        assert_true(n > 200 || bench->reconnects == 0);
        send_frame(bench, n, NEW_YEAR_2019_NS);
    }
    assert_int_equal(bench->reconnects, 1);
    bench_free(bench);
}

TEST(the_ecg_gives_the_beats_and_streams_are_stopped_at_the_end) {
    DriverBench *bench = streaming();
    bench_receive_hex(bench, HEART_RATE, "10 3C 00 04");
    assert_int_equal(bench->fed->record_count, 0);
    bench_receive_hex(bench, DATA, "00 00 94 35 77 00 00 00 00 00 02 80 FF 02 80 00");
    bench->driver->destroy(bench->instance);
    bench->instance = NULL;
    bench_expect_sent(bench, "03 00 03 02");
    assert_near(captured_value(captured_stream(bench->fed, "ecg"), 1, 0), 32770, 0);
    assert_int_equal(bench->driver->recognise(&(Sighting){.name = "Polar H10 1A2B3C4D"}), 3);
    assert_int_equal(bench->driver->recognise(&(Sighting){.name = "Polar H9 1A2B3C4D"}), 0);
    bench_free(bench);
}

/* A second of both streams, and the strap's own rate. */
static void stream_a_second(DriverBench *bench, const char *heart_rate, int16_t x_mg) {
    uint8_t ecg[13] = {POLAR_ECG}, accel[16] = {POLAR_ACCEL, [9] = 1};
    bench_wait(bench, NS_PER_S);
    field_put_le(ecg + 1, 8, (uint64_t)bench->now.ns);
    field_put_le(accel + 1, 8, (uint64_t)bench->now.ns);
    field_put_le(accel + 10, 2, (uint16_t)x_mg);
    bench_receive(bench, DATA, ecg, sizeof ecg);
    bench_receive(bench, DATA, accel, sizeof accel);
    bench_receive_hex(bench, HEART_RATE, heart_rate);
}

TEST(a_strap_that_lies_still_with_no_heart_is_stopped_and_left_alone_until_it_sleeps) {
    const char *unworn[] = {"04 48", "00 00"}; /* with and without the contact flags */
    for (size_t i = 0; i < 2; i++) {
        DriverBench *bench = streaming();
        bench->wants_connection = true;
        for (int second = 0; second < 200; second++)
            stream_a_second(bench, second % 50 ? unworn[i] : "10 3C 00 04", 1000);
        for (int second = 0; second < 200; second++)
            stream_a_second(bench, unworn[i], second % 50 ? 1000 : 800);
        bench_expect_sent(bench, "");
        for (int second = 0; second < 15 && bench->wants_connection; second++)
            stream_a_second(bench, unworn[i], (int16_t)(1000 + 20 * (second % 2)));
        bench_expect_sent(bench, "03 00 03 02");
        bench_receive_hex(bench, CONTROL, "F0 03 00 00 00");
        assert_int_equal(bench_rejected(bench, "unexpected_reply"), 0);
        bench_disconnect(bench);
        bench_wait(bench, 80 * NS_PER_S);
        assert_false(bench->wants_connection);
        bench_wait(bench, 20 * NS_PER_S);
        assert_true(bench->wants_connection);
        bench_connect(bench, (LinkFacts){0});
        bench_receive_hex(bench, HEART_RATE, unworn[i]);
        bench_expect_sent(bench, START_ECG);
        bench_free(bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_the_vectors),
        cmocka_unit_test(any_compressed_frame_comes_back),
        cmocka_unit_test(samples_lie_at_their_true_rate_and_lost_frames_are_counted),
        cmocka_unit_test(a_clock_that_is_set_either_way_starts_a_run),
        cmocka_unit_test(a_stream_left_running_is_restarted_and_its_factor_used),
        cmocka_unit_test(a_frame_that_overtakes_the_reply_is_read_with_its_factor),
        cmocka_unit_test(a_refusal_is_explained_and_tried_again),
        cmocka_unit_test(
            a_strap_that_lies_still_with_no_heart_is_stopped_and_left_alone_until_it_sleeps),
        cmocka_unit_test(one_silent_stream_renews_the_link),
        cmocka_unit_test(the_ecg_gives_the_beats_and_streams_are_stopped_at_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
