/* Handovers on a gateway whose date is wrong, on an injected clock. */
#include "base/json.h"
#include "store/devices.h"
#include "store/events.h"
#include "store/sql.h"
#include "store/wearers.h"
#include "support/check.h"
#include "support/scratch_store.h"

#define HOUR_US (3600 * US_PER_S)

static void set_wearer(DeviceRecorder *device, const char *wearer) {
    Settings settings = {0};
    settings_set(&settings, "wearer", wearer);
    device_recorder_set_settings(device, &settings);
    settings_free(&settings);
}

static DeviceRecorder *start_boot(Scratch *scratch, const char *boot_id, int64_t error_us,
                                  const char *wearer) {
    scratch_boot(scratch, boot_id,
                 (WallReading){{100 * NS_PER_S}, {SCRATCH_START.us + error_us}, false});
    DeviceRecorder *device = recorder_add_device(scratch->recorder, "d", &(Settings){0});
    set_wearer(device, wearer);
    feed_clock(device_recorder_feed(device), 0,
               &(ClockSpec){.kind = CLOCK_FITTED,
                            .tick_hz = 1e6,
                            .origin = {scratch->now.mono.ns / NS_PER_US}});
    return device;
}

/* An event that says whose it truly is, with a minute on either side. */
static void hit(Scratch *scratch, DeviceRecorder *device, const char *wearer) {
    scratch_wait(scratch, 60 * NS_PER_S);
    Ticks ticks = {scratch->now.mono.ns / NS_PER_US};
    feed_heard(device_recorder_feed(device), 0, ticks, scratch->now.mono);
    feed_event(device_recorder_feed(device), 0, ticks, "impact",
               json_pack("{ss}", "truly", wearer));
    scratch_commit(scratch);
    scratch_wait(scratch, 60 * NS_PER_S);
}

static void correct_clock(Scratch *scratch, int64_t us) {
    scratch->now.utc.us += us;
    scratch->now.synced = true;
    scratch_wait(scratch, 0);
    scratch_commit(scratch);
}

static void expect_true_wearers(Scratch *scratch, size_t count) {
    json_t *events = events_by_time(scratch->store, &ALL_EVENTS, NULL, 100);
    assert_int_equal(json_array_size(events), count);
    for (size_t i = 0; i < count; i++) {
        const json_t *event = json_array_get(events, i);
        require(json_get_text(event, "wearer"));
        assert_string_equal(json_get_text(event, "wearer"), json_get_text(event, "truly"));
    }
    json_decref(events);
}

TEST(a_handover_follows_a_correction_of_the_date) {
    for (int64_t error_us = -HOUR_US; error_us <= HOUR_US; error_us += 2 * HOUR_US) {
        Scratch *scratch = scratch_new();
        DeviceRecorder *device = start_boot(scratch, "wrong", error_us, "Ann");
        hit(scratch, device, "Ann");
        set_wearer(device, "Bob");
        hit(scratch, device, "Bob");
        expect_true_wearers(scratch, 2);
        correct_clock(scratch, -error_us);
        hit(scratch, device, "Bob");
        expect_true_wearers(scratch, 3);
        scratch_free(scratch);
    }
}

/* After a power cut, a Pi with no clock of its own starts from the time that it last saved. */
TEST(a_boot_that_starts_in_the_past_neither_undoes_a_handover_nor_takes_over_earlier_hits) {
    Scratch *scratch = scratch_new();
    DeviceRecorder *device = start_boot(scratch, "before", 0, "Ann");
    for (int i = 0; i < 3; i++)
        hit(scratch, device, "Ann");
    set_wearer(device, "Bob");
    hit(scratch, device, "Bob");

    device = start_boot(scratch, "after", 0, "Bob");
    hit(scratch, device, "Bob");
    set_wearer(device, "Cat");
    hit(scratch, device, "Cat");
    expect_true_wearers(scratch, 6);
    correct_clock(scratch, HOUR_US);
    expect_true_wearers(scratch, 6);
    scratch_free(scratch);
}

TEST(a_database_that_starts_afresh_is_told_who_has_the_device) {
    Scratch *scratch = scratch_new();
    DeviceRecorder *device = start_boot(scratch, "only", 0, "Ann");
    scratch_commit(scratch);
    Error error;
    require(store_begin(scratch->store, &error));
    wearer_assign(scratch->store, device_ensure(scratch->store, "d"), "Bob", UTC_ALWAYS);
    require(store_commit(scratch->store, &error));
    hit(scratch, device, "Bob");

    require(store_begin(scratch->store, &error));
    store_run(scratch->store, "DELETE FROM devices");
    require(store_commit(scratch->store, &error));
    hit(scratch, device, "Bob");
    expect_true_wearers(scratch, 1);
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_handover_follows_a_correction_of_the_date),
        cmocka_unit_test(
            a_boot_that_starts_in_the_past_neither_undoes_a_handover_nor_takes_over_earlier_hits),
        cmocka_unit_test(a_database_that_starts_afresh_is_told_who_has_the_device),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
