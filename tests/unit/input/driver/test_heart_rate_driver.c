#include "base/random.h"
#include "support/check.h"
#include "support/driver_bench.h"

enum { MEASUREMENT, BATTERY, MOST_BEATS = 2000 };

static double last_bpm(const DriverBench *bench) {
    const json_t *events = bench->fed->events;
    return json_number_value(
        json_object_get(json_array_get(events, json_array_size(events) - 1), "bpm"));
}

TEST(reads_the_standard_vectors) {
    DriverBench *bench = bench_new("heart-rate", NULL);
    bench_receive_hex(bench, MEASUREMENT, "00 FF");
    assert_near(last_bpm(bench), 255, 0);
    bench_receive_hex(bench, MEASUREMENT, "01 18 01");
    assert_near(last_bpm(bench), 280, 0);
    bench_receive_hex(bench, MEASUREMENT, "01 80 80");
    bench_receive_hex(bench, MEASUREMENT, "02 00");
    assert_null(json_object_get(bench->reported, "contact"));
    bench_receive_hex(bench, MEASUREMENT, "08 00 7F 80");
    assert_int_equal(json_integer_value(json_object_get(bench->reported, "energy_kj")), 32895);
    assert_int_equal(bench_rejected(bench, "no_rate"), 3);

    bench_receive_hex(bench, MEASUREMENT, "11 00 00 FF FF 7F 80");
    bench_wait(bench, NS_PER_S);
    bench_receive_hex(bench, MEASUREMENT, "16 3C 00 04");
    const CapturedStream *beats = captured_stream(bench->fed, "beats");
    assert_true(beats->spec.irregular);
    assert_string_equal(beats->spec.channels[0].name, "interval_ms");
    assert_near(captured_value(beats, 0, 0), 65535 / 1.024, 1e-6);
    assert_near(captured_value(beats, 1, 0), 32895 / 1.024, 1e-6);
    assert_near(captured_value(beats, 2, 0), 1000, 1e-9);
    assert_true(json_is_true(json_object_get(bench->reported, "contact")));
    const char *fields[] = {"bpm", "quality", "source", "from_us", "to_us"};
    for (size_t i = 0; i < 5; i++)
        assert_non_null(json_object_get(json_array_get(bench->fed->events, 2), fields[i]));
    bench_free(bench);
}

TEST(gives_no_rate_without_contact_or_from_a_cut_packet) {
    DriverBench *bench = bench_new("heart-rate", NULL);
    bench_receive_hex(bench, MEASUREMENT, "14 50 00 03");
    assert_true(json_is_false(json_object_get(bench->reported, "contact")));
    const char *cut[] = {"", "00", "01 50", "08 50 01", "10 50 01"};
    for (size_t i = 0; i < 5; i++)
        bench_receive_hex(bench, MEASUREMENT, cut[i]);
    assert_int_equal(bench_rejected(bench, "bad_length"), 5);
    assert_int_equal(json_array_size(bench->fed->events), 0);
    assert_int_equal(captured_count(bench->fed, RECORD_SAMPLES), 0);

    bench_receive_hex(bench, BATTERY, "55");
    bench_receive_hex(bench, BATTERY, "FF");
    assert_int_equal(json_integer_value(json_object_get(bench->reported, "battery_percent")), 85);
    bench_free(bench);
}

typedef struct {
    int64_t times_us[MOST_BEATS]; /* of the beats that were sent */
    size_t count;
} Sent;

/* Ten minutes of a strap that overlooks the beats of one second, or whose link stalls for four. */
static DriverBench *wear(uint64_t seed, int blind_at, int stall_at, Sent *sent) {
    DriverBench *bench = bench_new("heart-rate", NULL);
    Random random = {seed};
    int64_t start_us = bench->now.ns / NS_PER_US, beat_us = start_us;
    double usual = random_between(&random, 350, 900);
    unsigned interval = (unsigned)usual;
    for (int second = 1; second <= 600; second++) {
        uint8_t packet[20] = {0x16, 80};
        size_t size = 2;
        while (beat_us + interval * US_PER_S / 1024 <= start_us + second * US_PER_S) {
            beat_us += interval * US_PER_S / 1024;
            if (second != blind_at) {
                packet[size++] = (uint8_t)interval;
                packet[size++] = (uint8_t)(interval >> 8);
                sent->times_us[sent->count++] = beat_us;
            }
            interval = (unsigned)(usual * random_between(&random, 0.9, 1.1));
        }
        int heard = second >= stall_at && second < stall_at + 4 ? stall_at + 3 : second;
        int64_t arrival = (start_us + heard * US_PER_S + random_below(&random, 50000)) * NS_PER_US;
        bench_wait(bench, arrival > bench->now.ns ? arrival - bench->now.ns : 0);
        bench_receive(bench, MEASUREMENT, packet, size);
    }
    return bench;
}

static void check_beats(DriverBench *bench, const Sent *sent, size_t from, size_t losses) {
    const CapturedStream *beats = captured_stream(bench->fed, "beats");
    assert_int_equal(beats->count, sent->count);
    for (size_t i = 1; i < beats->count; i++) {
        assert_true(beats->positions[i] >= beats->positions[i - 1]);
        if (i >= from)
            assert_between((double)(beats->positions[i] - sent->times_us[i]), -1000, 150000);
    }
    assert_int_equal(captured_count(bench->fed, RECORD_LOSS), losses);
    bench_free(bench);
}

TEST(beats_settle_on_their_true_times_and_a_stall_is_no_loss) {
    for (uint64_t seed = 1; seed <= 10; seed++) {
        Sent sent = {0};
        check_beats(wear(seed, -1, 300, &sent), &sent, 120, 0);
    }
}

TEST(missed_beats_are_a_loss_and_do_not_shift_those_after) {
    for (uint64_t seed = 1; seed <= 10; seed++) {
        Sent sent = {0};
        DriverBench *bench = wear(seed, 200, -10, &sent);
        check_beats(bench, &sent, sent.count * 2 / 3, 1);
    }
}

static void find_no_heart(DriverBench *bench, int seconds) {
    for (int second = 0; second < seconds; second++) {
        bench_wait(bench, NS_PER_S);
        bench_receive_hex(bench, MEASUREMENT, "00 00");
    }
}

TEST(an_unworn_strap_is_let_sleep_though_it_hangs_up_in_between) {
    DriverBench *bench = bench_new("heart-rate", NULL);
    bench->wants_connection = true;
    find_no_heart(bench, 45);
    bench_disconnect(bench);
    bench_wait(bench, 3600 * NS_PER_S); /* it may have been put on since */
    find_no_heart(bench, 45);
    assert_true(bench->wants_connection);
    bench_disconnect(bench);
    bench_wait(bench, 5 * NS_PER_S);
    find_no_heart(bench, 15);
    assert_false(bench->wants_connection);
    bench_wait(bench, 90 * NS_PER_S);
    assert_true(bench->wants_connection);
    bench_free(bench);

    bench = bench_new("heart-rate", (const char *[]){"sleep_after_s", "0", NULL});
    find_no_heart(bench, 600);
    assert_int_equal(bench->reconnects, 0);
    bench_free(bench);
}

TEST(is_recognised_by_its_service) {
    Error error;
    const Driver *driver = driver_find("heart-rate", &error);
    const char *services[] = {"0000180f-0000-1000-8000-00805f9b34fb",
                              "0000180d-0000-1000-8000-00805f9b34fb", NULL};
    assert_int_equal(driver->recognise(&(Sighting){.name = "", .services = services}), 2);
    assert_int_equal(driver->recognise(&(Sighting){.name = "", .services = services + 2}), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_the_standard_vectors),
        cmocka_unit_test(gives_no_rate_without_contact_or_from_a_cut_packet),
        cmocka_unit_test(beats_settle_on_their_true_times_and_a_stall_is_no_loss),
        cmocka_unit_test(missed_beats_are_a_loss_and_do_not_shift_those_after),
        cmocka_unit_test(an_unworn_strap_is_let_sleep_though_it_hangs_up_in_between),
        cmocka_unit_test(is_recognised_by_its_service),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
