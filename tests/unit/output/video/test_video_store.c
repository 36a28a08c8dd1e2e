/* An alignment on a live device's taps, while that device's time is corrected underneath it. */
#include <ftw.h>
#include <stdio.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/labels.h"
#include "output/video/marks.h"
#include "store/boots.h"
#include "store/devices.h"
#include "store/events.h"
#include "store/sql.h"
#include "support/check.h"

#define BOOT_US INT64_C(1700000000000000)

typedef struct {
    char folder[64];
    Store *store;
    Error error;
} Rig;

static void add_tap(Store *store, double seconds) {
    json_t *fields = json_pack("{s[iii]}", "taps_us", 0, 300000, 800000);
    event_add(store,
              &(NewEvent){.type = "tap", .run = 1, .ticks = seconds * 1000, .fields = fields});
    json_decref(fields);
}

static void mark(Rig *rig, const char *first, const char *second) {
    Video *video = video_open(rig->store, "v", &rig->error);
    Tie ties[2];
    require(video && mark_resolve(rig->store, video, first, &ties[0], &rig->error) &&
            mark_resolve(rig->store, video, second, &ties[1], &rig->error));
    anchors_replace(rig->store, video->id, ties, 2, NULL, 0);
    require(label_set_frames(rig->store, label_add(rig->store, &rig->error), video, 0, 99,
                             &rig->error));
    video_close(video);
}

/* A counter of milliseconds since boot; frame 0 is at 10 s, and there are ten a second. */
static int set_up(void **state) {
    Rig *rig = *state = allocate(1, sizeof *rig);
    *rig = (Rig){.folder = "/tmp/framelock-video-XXXXXX"};
    require(mkdtemp(rig->folder));
    char *path = format_text("%s/test.db", rig->folder);
    Store *store = rig->store = store_open(path, STORE_CREATE, &rig->error);
    free(path);
    require(store && store_begin(store, &rig->error));
    int64_t boot = boot_add_readings(store, "boot", &(WallReading){{0}, {BOOT_US}, false}, 1);
    store_run(
        store,
        "INSERT INTO runs (device, boot, kind, tick_hz, origin) VALUES (?, ?, 'fitted', 1000, 0)",
        sql_integer(device_ensure(store, "d")), sql_integer(boot));
    store_run(store, "INSERT INTO knots VALUES (1, 0, 0, 1e6, 0, 0)");
    add_tap(store, 11);
    add_tap(store, 100);
    events_retime(store, 1, -INFINITY);
    Footage footage = {0};
    require(frame_table_even(10, 1000, &footage.frames, &rig->error) &&
            video_insert(store, "v", &footage, NULL, &rig->error));
    footage_free(&footage);
    mark(rig, "10=tap:1", "908=tap:2.3");
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int tear_down(void **state) {
    Rig *rig = *state;
    require(store_commit(rig->store, &rig->error));
    store_close(rig->store);
    int failed = nftw(rig->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(rig);
    return failed;
}

/* In seconds after BOOT_US: frames 0 and 100, which are also the ends of the label. */
static void expect_frames_at(Rig *rig, double first, double hundredth) {
    Video *video = video_open_aligned(rig->store, "v", &rig->error);
    json_t *label = label_get(rig->store, 1, &rig->error);
    require(video && label);
    assert_near((double)(video_frame_time(video, 0).us - BOOT_US), first * 1e6, 2);
    assert_near((double)(video_frame_time(video, 100).us - BOOT_US), hundredth * 1e6, 2);
    assert_int_equal(json_get_integer(label, "from_us"), video_frame_time(video, 0).us);
    assert_int_equal(json_get_integer(label, "to_us"), video_frame_time(video, 100).us);
    json_decref(label);
    video_close(video);
}

TEST(it_follows_a_refit_of_the_device) {
    Rig *rig = *state;
    expect_frames_at(rig, 10, 20);
    store_run(rig->store, "UPDATE knots SET ns = 5000000, ns_per_tick = 1.001e6");
    expect_frames_at(rig, 10.015, 20.025);
}

TEST(it_follows_a_correction_of_the_gateways_date) {
    Rig *rig = *state;
    WallReading synced = {{200 * NS_PER_S}, {BOOT_US + (200 + 86400) * US_PER_S}, true};
    boot_add_readings(rig->store, "boot", &synced, 1);
    expect_frames_at(rig, 86410, 86420);
}

TEST(it_outlives_its_events_and_their_device) {
    Rig *rig = *state;
    store_run(rig->store, "DELETE FROM events");
    expect_frames_at(rig, 10, 20);
    store_run(rig->store, "DELETE FROM devices");
    expect_frames_at(rig, 10, 20);
}

TEST(a_damaged_frame_table_is_reported) {
    Rig *rig = *state;
    store_run(rig->store, "UPDATE video_data SET frames = substr(frames, 1, 20)");
    assert_null(video_open(rig->store, "v", &rig->error));
    assert_int_equal(rig->error.kind, ERROR_DAMAGED);
}

TEST(the_start_of_a_frame_is_always_within_that_frame) {
    Rig *rig = *state;
    FrameTable table = {0};
    require(frame_table_even(30000 / 1001.0, 20000, &table, &rig->error));
    Alignment alignment = {.origin = {BOOT_US}, .rate = 1.000317};
    for (size_t i = 0, frame = 0; i < table.count; i++) {
        UtcTime start = alignment_utc(&alignment, table.starts[i]);
        assert_true(frame_table_find(&table, alignment_video(&alignment, start), &frame));
        assert_int_equal(frame, i);
        bool inside =
            frame_table_find(&table, alignment_video(&alignment, (UtcTime){start.us - 1}), &frame);
        assert_true(i == 0 ? !inside : frame == i - 1);
    }
    frame_table_free(&table);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(it_follows_a_refit_of_the_device, set_up, tear_down),
        cmocka_unit_test_setup_teardown(it_follows_a_correction_of_the_gateways_date, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(it_outlives_its_events_and_their_device, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_damaged_frame_table_is_reported, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_start_of_a_frame_is_always_within_that_frame, set_up,
                                        tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
