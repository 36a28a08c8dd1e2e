/* A device that a maker has written, with one mistake at a time. The cause must name the field. */
#include "base/memory.h"
#include "support/check.h"
#include "support/driver_bench.h"
#include "wire/frame.h"
#include "wire/messages.h"

enum { BOOT_ID = 0x1A2B3C4D };

/* All that the device says in a quarter of a second, which a mistake then changes. */
typedef struct {
    WireHello hello;
    WireStream stream;
    WireSetting setting;
    WireSetDone set_done;
    WireStatus status;
    WireBlock block;
    WireBody body;
    uint32_t sealed_with;
    uint8_t cut_type, cut_bytes;
} Speech;

static Speech good_speech(uint32_t turn) {
    WireTicks now = {1000 + 250 * turn, 0};
    return (Speech){.hello = {1, BOOT_ID, now, 1000, 0, turn, WIRE_SAMPLING, 1, 1, .id = "made",
                              .firmware = "1"},
                    .stream = {0, 1, 0, "level", "", ""},
                    .setting = {0, 1, 1, 8, "gain"},
                    .set_done = {0, 2, 2},
                    .status = {.sent = now, .unsent = turn, .flags = WIRE_SAMPLING},
                    .block = {now, turn, 0},
                    .body = {WIRE_STAMPED, 1, 0, 1, .index = turn, .step = 1, .stamp = now},
                    .sealed_with = BOOT_ID};
}

static void say(DriverBench *bench, Speech *speech, WireType type) {
    uint8_t frame[WIRE_MOST_FRAME], one_row = 0;
    WireCursor cursor = wire_begin(frame, sizeof frame, type);
    if (type == WIRE_HELLO)
        wire_hello(&cursor, &speech->hello);
    if (type == WIRE_STREAM)
        wire_stream(&cursor, &speech->stream);
    if (type == WIRE_SETTING)
        wire_setting(&cursor, &speech->setting);
    if (type == WIRE_SET_DONE)
        wire_set_done(&cursor, &speech->set_done);
    if (type == WIRE_STATUS)
        wire_status(&cursor, &speech->status);
    if (type == WIRE_BLOCK) {
        wire_block(&cursor, &speech->block);
        wire_body(&cursor, &speech->body);
        wire_u8(&cursor, &one_row);
    }
    if (type == speech->cut_type)
        cursor.at -= speech->cut_bytes;
    bench_receive(bench, ENDPOINT_PIPE, frame, wire_end(&cursor, frame, speech->sealed_with));
}

static const char *const causes[] = {
    "",
    "HELLO cannot be read at `firmware`: the message ends with no zero",
    "HELLO cannot be read at `settings`",
    "STREAM cannot be read at `unit`",
    "SETTING cannot be read at `name`",
    "SET_DONE cannot be read at `value`",
    "STATUS cannot be read at `bad_frames`",
    "not XORed with its `boot_id`",
    "no STREAM has `number` 1",
    "no STREAM has `number` 0",
    "no SETTING has `number` 1",
    "SET_DONE of the same `number` and `asked`",
    "STATUS whose `flags` have 1 set",
    "`sent` in the device's STATUS is earlier",
    "`number` in the device's BLOCK does not go on",
    "RESEND for block 0, though `older`",
    "`stream` is",
    "`channels` is",
    "`step` is 0",
    "`rows` is 0",
    "`stamp_row`",
    "`rate_mhz` is 0",
    "`stamp`",
    "fewer packed rows than `rows`",
    "`index` has gone back",
};

static void make_mistake(Speech *s, size_t which) {
    static const uint8_t cuts[][2] = {{0, 0},           {WIRE_HELLO, 1},   {WIRE_HELLO, 10},
                                      {WIRE_STREAM, 1}, {WIRE_SETTING, 1}, {WIRE_SET_DONE, 1},
                                      {WIRE_STATUS, 3}};
    if (which < COUNT_OF(cuts)) {
        s->cut_type = cuts[which][0];
        s->cut_bytes = cuts[which][1];
    }
    size_t n = COUNT_OF(cuts);
    s->sealed_with *= which != n++;
    s->hello.streams += which == n++;
    s->stream.number += which == n++;
    s->hello.settings += which == n++;
    s->set_done.asked += which == n++;
    s->status.flags *= which != n++;
    s->status.sent.low *= which != n++;
    s->block.number *= which != n++;
    if (which == n++)
        s->block.older = ++s->block.number;
    s->body.stream += which == n++;
    s->body.channels += which == n++;
    s->body.step *= which != n++;
    s->body.rows *= which != n++;
    s->body.stamp_row += which == n++;
    s->body.kind *= which != n++;
    s->body.stamp.low += 5000 * (which == n++);
    s->body.rows += 9 * (which == n++);
    s->body.index *= which != n++;
    require(n == COUNT_OF(causes));
}

static void speak(DriverBench *bench, size_t mistake, uint32_t first_turn, uint32_t turns) {
    static const WireType order[] = {WIRE_HELLO,    WIRE_STREAM, WIRE_SETTING,
                                     WIRE_SET_DONE, WIRE_STATUS, WIRE_BLOCK};
    for (uint32_t turn = first_turn; turn < first_turn + turns; turn++) {
        Speech speech = good_speech(turn);
        make_mistake(&speech, mistake);
        for (size_t i = 0; i < COUNT_OF(order); i++)
            say(bench, &speech, order[i]);
        bench_wait(bench, NS_PER_S / 4);
    }
}

static DriverBench *connected(void) {
    DriverBench *bench =
        bench_new("framelock", (const char *[]){"device_settings", "gain=2", NULL});
    bench_connect(bench, (LinkFacts){0});
    return bench;
}

TEST(each_mistake_is_named_by_its_field) {
    for (size_t mistake = 1; mistake < COUNT_OF(causes); mistake++) {
        DriverBench *bench = connected();
        speak(bench, mistake, 0, 60);
        assert_contains(bench->cause, causes[mistake]);
        assert_contains(bench->remedy, "docs/protocol.md");
        bench_free(bench);
    }
}

TEST(a_device_with_no_mistake_has_no_cause_and_one_that_is_past_is_forgotten) {
    DriverBench *bench = connected();
    speak(bench, 0, 0, 60);
    assert_string_equal(bench->cause, "");
    speak(bench, COUNT_OF(causes) - 1, 60, 1);
    assert_contains(bench->cause, "`index`");
    assert_int_equal(captured_record(bench->fed, RECORD_LOSS, 0)->count, 0);
    speak(bench, 0, 61, 60);
    assert_string_equal(bench->cause, "");
    assert_int_equal(captured_stream(bench->fed, "level")->count, 121);
    bench_free(bench);
}

TEST(what_comes_in_place_of_frames_is_named) {
    static const char *const cases[][3] = {
        {"1200,0.02\r\n", "such as \"1200,0.02\"", "driver = lines"},
        {"Framelock: too many settings\r\n", "has stopped: too many settings", "sketch"},
        {"\xfe\x80\x03\n\xf8", "does not answer", "baud"},
        {"\x0b\x02\x01\x4d\x3c\x2b\x1a\x11\x22\x33\x44", "HELLO is not the CRC-32", "protocol.md"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        DriverBench *bench = connected();
        for (int second = 0; second < 12; second++) {
            bench_receive(bench, ENDPOINT_PIPE, cases[i][0], strlen(cases[i][0]) + (i == 3));
            bench_wait(bench, NS_PER_S);
        }
        assert_contains(bench->cause, cases[i][1]);
        assert_contains(bench->remedy, cases[i][2]);
        bench_free(bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_mistake_is_named_by_its_field),
        cmocka_unit_test(a_device_with_no_mistake_has_no_cause_and_one_that_is_past_is_forgotten),
        cmocka_unit_test(what_comes_in_place_of_frames_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
