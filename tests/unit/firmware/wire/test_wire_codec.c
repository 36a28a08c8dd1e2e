#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"
#include "support/driver_bench.h"
#include "wire/frame.h"
#include "wire/messages.h"
#include "wire/packing.h"

enum { BOOT_ID = 0x1A2B3C4D };

static Buffer documented(const char *name) {
    char label[32];
    FILE *file = fopen(SOURCE_FOLDER "/docs/protocol.md", "r");
    require(file);
    Buffer page = {0};
    page.size = fread(buffer_reserve(&page, 100000), 1, 100000, file);
    fclose(file);
    snprintf(label, sizeof label, "\n%s: ", name);
    char *entry = strstr(buffer_text(&page), label);
    require(entry);
    char *hex = strstr(entry, "\n  = "), *end = strstr(entry, "\n\n");
    require(hex);
    *(end ? end : strchr(hex, '`')) = '\0';
    Buffer bytes = bytes_from_hex(hex + strlen("\n  = "));
    buffer_free(&page);
    return bytes;
}

static uint8_t frame[WIRE_MOST_FRAME];
static WireCursor cursor;

static WireCursor *begin(WireType type) {
    cursor = wire_begin(frame, sizeof frame, type);
    return &cursor;
}

static void expect(const char *name) {
    Buffer expected = documented(name);
    assert_int_equal(wire_end(&cursor, frame, BOOT_ID), expected.size);
    assert_memory_equal(frame, expected.data, expected.size);
    buffer_free(&expected);
}

TEST(the_documented_messages_are_the_codecs) {
    wire_ask(begin(WIRE_ASK), &(WireAsk){1});
    expect("ASK");
    wire_hello(
        begin(WIRE_HELLO),
        &(WireHello){1, BOOT_ID, {70000, 0}, 32768, 0, 0, 2, 1, 1, 4, 0, "tag-7", "chest 1.0"});
    expect("HELLO");
    wire_stream(begin(WIRE_STREAM), &(WireStream){0, 1, -3, "accel", "x,y,z", "g"});
    expect("STREAM");
    wire_setting(begin(WIRE_SETTING), &(WireSetting){0, 50, 1, 400, "rate_hz"});
    expect("SETTING");
    wire_set(begin(WIRE_SET), &(WireSet){0, 90});
    expect("SET");
    wire_set_done(begin(WIRE_SET_DONE), &(WireSetDone){0, 90, 100});
    expect("SET_DONE");
    wire_start(begin(WIRE_START), &(WireStart){0, 1, 600});
    expect("START");
    wire_status(begin(WIRE_STATUS), &(WireStatus){{80000, 0}, 0, 0, 3, 2980, 0, 2, 0, NULL});
    expect("STATUS");
    wire_probe(begin(WIRE_PROBE), &(WireProbe){513, 1000, 0});
    expect("PROBE");
    wire_echo(begin(WIRE_ECHO), &(WireEcho){{5, 1}, 513, 1002});
    expect("ECHO");
    wire_resend(begin(WIRE_RESEND), &(WireResend){298, 2});
    expect("RESEND");
    wire_ack(begin(WIRE_ACK), &(WireAck){302});
    expect("ACK");
}

TEST(the_documented_blocks_are_the_codecs) {
    static const int32_t paced[] = {3, -2, 250, 4, -2, 249, -9, 0, 251, 400, 1, 251};
    wire_block(begin(WIRE_BLOCK), &(WireBlock){{91000, 0}, 300, 2});
    wire_body(&cursor, &(WireBody){WIRE_PACED, 4, 0, 3, 0, 1, 7500, 100000, 4, 500, 3, {90000, 0}});
    WireBits bits = wire_bits(cursor.at, 100);
    WireColumn axes[3] = {0}, value_and_interval[2] = {0};
    for (size_t i = 0; i < COUNT_OF(paced); i++)
        wire_pack(&bits, &axes[i % 3], (uint32_t)paced[i]);
    cursor.at = wire_bits_finish(&bits);
    expect("BLOCK_PACED");

    static const int32_t stamped[] = {512, 328, WIRE_MISSING, 327, 515};
    wire_block(begin(WIRE_BLOCK), &(WireBlock){{93000, 0}, 301, 3});
    wire_body(&cursor, &(WireBody){WIRE_STAMPED, 3, 1, 1, 1, 1, 0, 0, 1, 0, 0, {92000, 0}});
    bits = wire_bits(cursor.at, 100);
    for (size_t i = 0; i < COUNT_OF(stamped); i++)
        wire_pack(&bits, &value_and_interval[i % 2], (uint32_t)stamped[i]);
    cursor.at = wire_bits_finish(&bits);
    expect("BLOCK_STAMPED");
}

/* Gives the size of the last message among the bytes, or 0. */
static size_t deframe(WireDeframer *deframer, uint8_t *message, const uint8_t *bytes, size_t size,
                      uint32_t boot_id) {
    size_t found = 0;
    for (size_t i = 0; i < size; i++) {
        uint8_t message_size;
        if (wire_deframe(deframer, message, WIRE_MOST_FRAME - 2, bytes[i], boot_id,
                         &message_size) == WIRE_MESSAGE)
            found = message_size;
    }
    return found;
}

TEST(a_frame_of_any_size_is_found_after_any_noise_and_no_damage_passes) {
    Random random = {1};
    WireDeframer deframer = {0};
    for (int round = 0; round < 3000; round++) {
        uint8_t message[WIRE_MOST_MESSAGE], noise[600], heard[WIRE_MOST_FRAME];
        uint8_t size = (uint8_t)(1 + round % WIRE_MOST_MESSAGE);
        for (size_t i = 0; i < size; i++)
            message[i] =
                (uint8_t)(round % 3 == 0 ? 1 + random_below(&random, 255)
                                         : random_below(&random, round % 3 == 1 ? 2 : 256));
        for (size_t i = 0; i < sizeof noise; i++)
            noise[i] = (uint8_t)random_bits(&random);
        memcpy(frame + WIRE_MESSAGE_AT, message, size);
        size_t frame_size = wire_seal(frame, size, BOOT_ID);

        assert_int_equal(
            deframe(&deframer, heard, noise, random_below(&random, sizeof noise), BOOT_ID), 0);
        assert_int_equal(deframe(&deframer, heard, frame, frame_size, BOOT_ID), size);
        assert_memory_equal(heard, message, size);
        assert_int_equal(deframe(&deframer, heard, frame, frame_size, BOOT_ID + 1),
                         message[0] < WIRE_FIRST_BOUND_TYPE ? size : 0);
        frame[1 + random_below(&random, (uint32_t)frame_size - 2)] ^=
            (uint8_t)(1 + random_below(&random, 255));
        assert_int_equal(deframe(&deframer, heard, frame, frame_size, BOOT_ID), 0);
    }
}

TEST(values_of_every_size_unpack_as_they_were_packed) {
    Random random = {2};
    for (int round = 0; round < 3000; round++) {
        uint8_t bytes[200];
        uint32_t values[2000], widest = 1 + random_below(&random, 32);
        WireBits bits = wire_bits(bytes, sizeof bytes);
        WireColumn packing = {0}, unpacking = {0};
        size_t count = 0;
        for (; !bits.failed; count++) {
            uint32_t width = round % 2 ? widest : random_below(&random, widest + 1);
            values[count] = (uint32_t)(random_bits(&random) >> 32 >> (32 - width));
            wire_pack(&bits, &packing, values[count]);
        }
        bits = wire_bits(bytes, sizeof bytes);
        for (size_t i = 0; i + 1 < count; i++)
            assert_int_equal(wire_unpack(&bits, &unpacking), values[i]);
        assert_false(bits.failed);
        wire_unpack(&bits, &unpacking);
        assert_true(bits.failed);
    }
}

TEST(a_message_that_is_cut_short_fails_and_one_that_is_longer_does_not) {
    uint8_t bytes[100] = {0};
    WireCursor writer = wire_writer(bytes, sizeof bytes);
    wire_setting(&writer, &(WireSetting){3, -1, INT32_MIN, INT32_MAX, "gain"});
    size_t whole = (size_t)(writer.at - bytes);
    for (size_t size = 0; size < whole + 5; size++) {
        WireCursor reader = wire_reader(bytes, (uint8_t)size);
        WireSetting setting = {0};
        wire_setting(&reader, &setting);
        assert_int_equal(reader.failed, size < whole);
        assert_string_equal(setting.name, size < whole ? "" : "gain");
        require(size < whole ||
                (setting.value == -1 && setting.least == INT32_MIN && setting.most == INT32_MAX));
    }
}
int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_documented_messages_are_the_codecs),
        cmocka_unit_test(the_documented_blocks_are_the_codecs),
        cmocka_unit_test(a_frame_of_any_size_is_found_after_any_noise_and_no_damage_passes),
        cmocka_unit_test(values_of_every_size_unpack_as_they_were_packed),
        cmocka_unit_test(a_message_that_is_cut_short_fails_and_one_that_is_longer_does_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
