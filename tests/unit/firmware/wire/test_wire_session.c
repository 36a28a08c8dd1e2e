/* Greeting, settings, time and troubles, between the real core and the driver. */
#include "base/memory.h"
#include "support/check.h"
#include "support/wire_bench.h"

static WireBench *running(const char *const *settings) {
    WireBench *bench = wire_bench_new(1, 4000, settings);
    wire_bench_run(bench, 2000);
    return bench;
}

static json_t *reported(const WireBench *bench, const char *key) {
    return json_object_get(bench->gateway->reported, key);
}

static const Record *last_record(const CapturedFeed *fed, RecordKind kind) {
    return captured_record(fed, kind, captured_count(fed, kind) - 1);
}

TEST(a_device_describes_itself) {
    WireBench *bench = running(NULL);
    bench->core.battery_mv = 2980;
    wire_bench_run(bench, 1100);
    const StreamSpec *accel = &captured_stream(bench->gateway->fed, "accel")->spec;
    require(accel->counted && !accel->irregular && accel->channel_count == 3);
    assert_string_equal(accel->channels[2].name, "z");
    assert_string_equal(accel->channels[2].unit, "g");
    assert_near(accel->channels[2].scale, 0.004, 1e-15);
    assert_near(accel->range, 2.048, 1e-12);
    assert_near(accel->rate_hz, 100, 0);
    assert_string_equal(captured_stream(bench->gateway->fed, "ppg")->spec.channels[0].name, "ppg");
    assert_string_equal(bench->gateway->id, "bench-1");
    assert_string_equal(json_string_value(reported(bench, "firmware")), "bench 1.0");
    assert_string_equal(json_string_value(reported(bench, "last_reset")), "power");
    assert_near(json_real_value(reported(bench, "battery_v")), 2.98, 0);
    assert_string_equal(bench->gateway->cause, "");
    wire_bench_free(bench);
}

TEST(settings_are_made_once_and_read_back_through_noise) {
    WireBench *bench = wire_bench_new(
        1, 4000, (const char *[]){"rate_hz", "50", "device_settings", "gain = 3", NULL});
    bench->damage = 0.02;
    wire_bench_run(bench, 20000);
    wire_bench_crash(bench);
    wire_bench_run(bench, 20000);
    const StreamSpec *accel = &captured_stream(bench->gateway->fed, "accel")->spec;
    assert_near(accel->rate_hz, 50, 0);
    assert_near(accel->channels[0].scale, 0.012, 1e-15);
    assert_int_equal(json_integer_value(json_object_get(reported(bench, "settings"), "gain")), 3);
    assert_int_equal(bench->saves, 2);
    wire_bench_free(bench);
}

TEST(a_setting_that_cannot_be_had_is_named_and_sampling_goes_on) {
    static const char *const cases[][3] = {
        {"rate_hz", "30", "cannot take rate_hz = 30 and uses 25"},
        {"range_g", "4", "no setting range_g (it has rate_hz, gain)"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        WireBench *bench = running((const char *[]){cases[i][0], cases[i][1], NULL});
        assert_contains(bench->gateway->cause, cases[i][2]);
        require(captured_stream(bench->gateway->fed, "accel")->count > 0);
        wire_bench_free(bench);
    }
}

TEST(badly_written_settings_are_refused) {
    const char *wrong[] = {"gain",  "gain=",           "gain=1.5", "=1",
                           "a b=1", "gain=3000000000", "a=1, a=2"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        Settings settings = {0};
        Error error;
        settings_add(&settings, "device_settings", wrong[i], 0);
        assert_false(driver_find("framelock", &error)->check(&settings, &error));
        assert_contains(error.message, "device_settings");
        settings_free(&settings);
    }
}

TEST(blocks_from_before_a_change_keep_their_scale) {
    WireBench *bench = running(NULL);
    wire_bench_disconnect(bench);
    wire_bench_run(bench, 3000);
    int64_t made_before = bench->made[BENCH_ACCEL];
    settings_add(&bench->gateway->settings, "device_settings", "gain=2", 0);
    wire_bench_crash(bench);
    const CapturedStream *accel = captured_stream(bench->gateway->fed, "accel");
    size_t at_old_scale = 0;
    for (int ms = 0; ms < 3000; ms++) {
        wire_bench_run(bench, 1);
        at_old_scale = accel->spec.channels[0].scale < 0.005 ? accel->count : at_old_scale;
    }
    assert_between(at_old_scale, made_before, made_before + 5);
    assert_near(accel->spec.channels[0].scale, 0.008, 1e-15);
    wire_bench_free(bench);
}

TEST(sampling_stops_when_told_or_when_the_gateway_stays_away) {
    WireBench *idle = running((const char *[]){"sampling", "no", NULL});
    assert_int_equal(idle->made[BENCH_PULSE], 0);
    require(json_is_false(reported(idle, "sampling")));
    wire_bench_free(idle);

    WireBench *bench = running((const char *[]){"keep_sampling_s", "5", NULL});
    bench->cut = true;
    wire_bench_run(bench, 4000);
    assert_true(bench->core.sampling);
    wire_bench_run(bench, 3000);
    assert_false(bench->core.sampling);
    bench->cut = false;
    wire_bench_run(bench, 4000);
    assert_true(bench->core.sampling);
    assert_int_equal(captured_count(bench->gateway->fed, RECORD_LOSS), BENCH_STREAMS);
    assert_int_equal(last_record(bench->gateway->fed, RECORD_LOSS)->count, 0);
    wire_bench_free(bench);
}

TEST(every_bound_on_time_is_true_across_wraps_and_long_absences) {
    WireBench *bench = wire_bench_new(1, 4000, NULL);
    wire_bench_boot(bench, 7, UINT32_MAX - 5000000);
    bench->damage = 0.002;
    wire_bench_run(bench, 20000);
    wire_bench_disconnect(bench);
    for (int i = 0; i < 20; i++) {
        bench_wait(bench->gateway, 900 * NS_PER_S);
        wire_bench_run(bench, 1);
    }
    wire_bench_connect(bench);
    wire_bench_run(bench, 20000);

    const CapturedFeed *fed = bench->gateway->fed;
    assert_int_equal(captured_count(fed, RECORD_CLOCK), 1);
    assert_int_equal(captured_count(fed, RECORD_RECONNECTED), 1);
    assert_between(captured_count(fed, RECORD_SENT), 80, 120);
    for (const Record *record = fed->records; record < fed->records + fed->record_count; record++) {
        int64_t ahead = record->ticks.count - wire_bench_ticks(bench, record->time);
        if (record->kind == RECORD_HEARD)
            assert_between(ahead, -30000, 0);
        if (record->kind == RECORD_SENT)
            assert_between(ahead, 0, 2001);
    }
    wire_bench_free(bench);
}

TEST(time_on_a_wire_is_taken_off_only_where_it_is_real) {
    for (int on_uart = 0; on_uart <= 1; on_uart++) {
        WireBench *bench = wire_bench_new(1, 4000, (const char *[]){"sampling", "no", NULL});
        bench->core.on_uart = on_uart;
        bench->facts.ns_per_byte = 10000;
        wire_bench_connect(bench);
        wire_bench_run(bench, 1000);
        uint8_t bytes[WIRE_MOST_FRAME] = {0};
        WireCursor cursor = wire_begin(bytes, sizeof bytes, WIRE_ECHO);
        wire_echo(&cursor, &(WireEcho){.sent = bench->core.now});
        bench_receive(bench->gateway, ENDPOINT_PIPE, bytes,
                      wire_end(&cursor, bytes, bench->core.boot_id) + 5U);
        assert_int_equal(bench->gateway->now.ns -
                             last_record(bench->gateway->fed, RECORD_HEARD)->time.ns,
                         on_uart * 25 * 9600);
        wire_bench_free(bench);
    }
}

TEST(a_reset_starts_a_new_run_even_with_the_same_boot_id) {
    for (uint32_t change = 0; change <= 1; change++) {
        WireBench *bench = running(NULL);
        const CapturedFeed *fed = bench->gateway->fed;
        size_t before = fed->streams[BENCH_ACCEL].count;
        wire_bench_boot(bench, bench->core.boot_id + change, 0);
        bench->core.reset = WIRE_RESET_WATCHDOG;
        wire_bench_run(bench, 1000);
        assert_int_equal(captured_count(fed, RECORD_CLOCK), 2);
        require(fed->streams[BENCH_ACCEL].count > before + 50);
        assert_int_equal(fed->streams[BENCH_ACCEL].positions[before], 0);
        assert_int_equal(captured_count(fed, RECORD_LOSS), BENCH_STREAMS);
        assert_string_equal(json_string_value(reported(bench, "last_reset")), "watchdog");
        wire_bench_free(bench);
    }
}

TEST(so_does_one_whose_greeting_is_lost) {
    for (uint32_t change = 0; change <= 1; change++) {
        WireBench *bench = running(NULL);
        const CapturedFeed *fed = bench->gateway->fed;
        wire_bench_run(bench, 8000);
        size_t before = fed->streams[BENCH_ACCEL].count, records = fed->record_count;
        wire_bench_boot(bench, bench->core.boot_id + change, 0);
        bench->core.describing = 0;
        wire_bench_run(bench, 5000);
        require(fed->streams[BENCH_ACCEL].count > before + 50);
        for (const Record *record = fed->records + records; record->kind != RECORD_CLOCK; record++)
            require(record->kind != RECORD_HEARD || record->ticks.count > 9000000);
        wire_bench_free(bench);
    }
}

TEST(a_device_that_only_answers_probes_is_started_again) {
    WireBench *bench = running(NULL);
    core_disconnected(&bench->core); /* as when a radio that the gateway cannot see drops out */
    wire_bench_run(bench, 6000);
    assert_between(bench->gateway->fed->streams[BENCH_ACCEL].count, bench->made[BENCH_ACCEL] - 50,
                   bench->made[BENCH_ACCEL]);
    wire_bench_free(bench);
}

TEST(another_devices_blocks_are_never_fed) {
    WireBench *bench = running(NULL);
    size_t before = bench->gateway->fed->streams[BENCH_ACCEL].count;
    bench->up.size = 0;
    bench->core.boot_id++;
    bench->core.id = "bench-2";
    bench->gateway->foreign = true;
    wire_bench_run(bench, 6000);
    assert_string_equal(bench->gateway->id, "bench-2");
    assert_int_equal(bench->gateway->fed->streams[BENCH_ACCEL].count, before);
    assert_int_equal(captured_count(bench->gateway->fed, RECORD_CLOCK), 1);
    wire_bench_free(bench);
}

TEST(faults_and_silence_are_named_and_cleared) {
    WireBench *bench = running(NULL);
    bench->core.fault = WIRE_SENSOR_MISSING;
    bench->core.faulty_sensor = "ADXL375";
    wire_bench_run(bench, 1100);
    assert_string_equal(bench->gateway->cause, "the ADXL375 does not answer");
    bench->cut = true;
    wire_bench_run(bench, 65000);
    assert_contains(bench->gateway->remedy, "baud");
    assert_int_equal(bench->gateway->reconnects, 1);
    bench->cut = false;
    wire_bench_run(bench, 2000);
    assert_contains(bench->gateway->cause, "ADXL375");
    bench->core.fault = WIRE_SENSOR_OK;
    wire_bench_run(bench, 1100);
    assert_string_equal(bench->gateway->cause, "");
    wire_bench_free(bench);
}

TEST(a_description_that_cannot_be_used_is_explained) {
    static const char *const cases[][4] = {
        {"my/stream", "", "", "name of a stream"},  {"accel", "x,y", "g", "x,y,z"},
        {"accel", "x,y,z", "furlongs", "furlongs"}, {"beats", "", "", "computed"},
        {"light", "a,a", "", "two channels"},       {"ppg", "", "", "two streams"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        WireBench *bench = wire_bench_new(1, 4000, NULL);
        bench->streams[0].name = cases[i][0];
        bench->streams[0].channels = cases[i][1];
        bench->streams[0].unit = cases[i][2];
        wire_bench_run(bench, 2000);
        assert_contains(bench->gateway->cause, cases[i][3]);
        assert_false(bench->core.sampling);
        wire_bench_free(bench);
    }
}

TEST(a_later_version_asks_for_an_update) {
    DriverBench *bench = bench_new("framelock", NULL);
    bench_connect(bench, (LinkFacts){0});
    uint8_t frame[16] = {[WIRE_MESSAGE_AT] = WIRE_HELLO, WIRE_VERSION + 1};
    bench_receive(bench, ENDPOINT_PIPE, frame, wire_seal(frame, 2, 0));
    assert_contains(bench->remedy, "update");
    assert_int_equal(bench->driver->recognise(&(Sighting){.name = "Framelock 4F2A"}), 3);
    assert_int_equal(bench->driver->recognise(&(Sighting){.name = "Ruuvi 4F2A"}), 0);
    bench_free(bench);
}

static size_t nonsense(WireBench *bench, uint8_t *frame, uint8_t type, uint32_t most_size) {
    uint8_t size = (uint8_t)(1 + random_below(&bench->random, most_size));
    frame[WIRE_MESSAGE_AT] = type;
    for (size_t i = 1; i < size; i++)
        frame[WIRE_MESSAGE_AT + i] =
            (uint8_t)random_below(&bench->random, random_below(&bench->random, 4) ? 3 : 256);
    return wire_seal(frame, size, bench->core.boot_id);
}

TEST(both_sides_work_again_after_well_framed_nonsense) {
    WireBench *bench = running(NULL);
    for (uint32_t i = 0; i < 10000; i++) {
        uint8_t frame[WIRE_MOST_FRAME];
        size_t size =
            nonsense(bench, frame, (uint8_t)(i % 8 ? WIRE_STREAM + i % 7 : WIRE_HELLO), 80);
        bench_receive(bench->gateway, ENDPOINT_PIPE, frame, size);
        size = nonsense(bench, frame, (uint8_t)(WIRE_START + i % 6), 40);
        core_receive(&bench->core, frame, size, bench->core.now.low);
        wire_bench_run(bench, 1);
    }
    wire_bench_boot(bench, 99, 0);
    size_t before = bench->gateway->fed->streams[BENCH_PULSE].count;
    wire_bench_run(bench, 3000);
    assert_between(bench->gateway->fed->streams[BENCH_PULSE].count - before, 100, 150);
    wire_bench_free(bench);
}
TEST(a_wrong_tick_rate_or_sample_rate_is_named) {
    WireBench *bench = wire_bench_new(1, 4000, NULL);
    wire_bench_run(bench, 10000);
    assert_string_equal(bench->gateway->cause, "");
    core_begin_run(&bench->core, BENCH_ACCEL, &(CoreFormat){WIRE_PACED, 3, 0, 1, 100, 512});
    wire_bench_run(bench, 10000);
    assert_contains(bench->gateway->cause,
                    "accel is said to be sampled at 0.1 Hz, but comes at about 100 Hz");
    wire_bench_boot(bench, 2, 0);
    bench->core.tick_hz = 250000;
    wire_bench_restart_core(bench);
    wire_bench_run(bench, 15000);
    assert_contains(bench->gateway->cause,
                    "`tick_hz` is 250000, but its counter makes about 1000000");
    wire_bench_free(bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_device_describes_itself),
        cmocka_unit_test(settings_are_made_once_and_read_back_through_noise),
        cmocka_unit_test(a_setting_that_cannot_be_had_is_named_and_sampling_goes_on),
        cmocka_unit_test(badly_written_settings_are_refused),
        cmocka_unit_test(blocks_from_before_a_change_keep_their_scale),
        cmocka_unit_test(sampling_stops_when_told_or_when_the_gateway_stays_away),
        cmocka_unit_test(every_bound_on_time_is_true_across_wraps_and_long_absences),
        cmocka_unit_test(time_on_a_wire_is_taken_off_only_where_it_is_real),
        cmocka_unit_test(a_reset_starts_a_new_run_even_with_the_same_boot_id),
        cmocka_unit_test(so_does_one_whose_greeting_is_lost),
        cmocka_unit_test(a_device_that_only_answers_probes_is_started_again),
        cmocka_unit_test(another_devices_blocks_are_never_fed),
        cmocka_unit_test(faults_and_silence_are_named_and_cleared),
        cmocka_unit_test(a_description_that_cannot_be_used_is_explained),
        cmocka_unit_test(a_later_version_asks_for_an_update),
        cmocka_unit_test(both_sides_work_again_after_well_framed_nonsense),
        cmocka_unit_test(a_wrong_tick_rate_or_sample_rate_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
