#include "support/dialects.h"

#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "input/driver/ruuvi_fhswf/flash_log.h"
#include "support/check.h"
#include "wire/frame.h"

#define CUES(...) ((const Cue[]){__VA_ARGS__, {0}})
#define TWICE(hex) hex hex
#define TIMES_32(hex) TWICE(TWICE(TWICE(TWICE(TWICE(hex)))))

#define HEARTBEAT "05 12FC 5394 C37C 0004 FFFC 040C AC36 42"
#define FHSWF_CLOCK "21 21 09 00 0000000000000000"
#define FHSWF_CONFIG "32 08 04 00 01 F4 00 00"
#define POLAR_ACCEL "02 0000000000000000"

static bool begins(const Buffer *packet, const char *head, size_t least_size) {
    return packet->size >= least_size && memcmp(packet->data, head, strlen(head)) == 0;
}

/* Adds the time to a field, so that a script still decides how far off it is. */
static void add_time(Buffer *packet, size_t at, int64_t time) {
    uint8_t *field = (uint8_t *)packet->data + at;
    field_put_le(field, 8, field_le(field, 8) + (uint64_t)time);
}

static void mend_fhswf(Buffer *packet, Buffer *log, MonoTime now) {
    if (begins(packet, "\x21\x21\x09", 12)) {
        add_time(packet, 4, now.ns / NS_PER_MS);
    } else if (begins(packet, "\x11", 9)) {
        add_time(packet, 1, now.ns / NS_PER_MS);
        buffer_add(log, packet->data + 1, packet->size - 1);
    } else if (begins(packet, "\x4A\x4A\x11", 14)) {
        field_put_be((uint8_t *)packet->data + 12, 2, flash_log_crc(log));
        log->size = 0;
    }
}

static void mend_polar(Buffer *packet, Buffer *notes, MonoTime now) {
    (void)notes;
    if (packet->size > 10 && (uint8_t)packet->data[0] <= 2)
        add_time(packet, 1, now.ns);
}

/* Makes a frame of a message, for the boot that the last HELLO named. */
static void mend_framelock(Buffer *packet, Buffer *boot_id, MonoTime now) {
    (void)now;
    uint8_t frame[WIRE_MOST_FRAME];
    if (packet->size == 0 || packet->size > WIRE_MOST_MESSAGE)
        return;
    if (begins(packet, "\x02", 6)) {
        boot_id->size = 0;
        buffer_add(boot_id, packet->data + 2, 4);
    }
    memcpy(frame + WIRE_MESSAGE_AT, packet->data, packet->size);
    size_t size = wire_seal(frame, (uint8_t)packet->size,
                            (uint32_t)field_le((const uint8_t *)boot_id->data, boot_id->size));
    packet->size = 0;
    buffer_add(packet, frame, size);
}

static const Dialect dialects[] = {
    {"chat",
     CUES({.text = "card initialized.\r\ndatetime,heartIR\r\n", .connects = true},
          {.text = "\"2021/10/7 9:5:3.800\", 512, 0.1, -0.3, 9.7, 1, 2, 18, 87, 1, 0, -1, 6, 2\r\n",
           .after_ms = 200},
          {.text = "\"2021/10/7 9:5:4.0\", 512, 0.1, -0.3, 9.7, 1, 2, 18, 87, nan, 0, -1, 6, 2\r\n",
           .after_ms = 200},
          {.text = "2024/3/1 9:5:3.0, IR 5, X 0.1, Y 0, Z 9.7, Temp 18, Light 8, Hall 3\r\n"},
          {.text = "error: no card\r\n"})},
    {"framelock",
     CUES({"02 01 78563412 102700000000 E807 00 00 01 01 01 01 00 74616700 763100",
           .connects = true},
          {"40 00 02 05 616363656C00 782C792C7A00 6700"}, {"41 00 C801 02 D00F 7261746500"},
          {"42 00 C801 C801"}, {"44 1A2700000000 00 00 01 B80B 00 00 00 00", .after_ms = 10},
          {"43 242700000000 0100 01000000", .after_ms = 10},
          {"45 2E2700000000 00 00 00 01 00 03 00 00 00 A08D06 01 00 00 292700000000 0000"},
          {"45 382700000000 01 01 00 01 00 03 00 00 01 A08D06 01 00 00 332700000000 0000"},
          {"45 422700000000 02 02 01 01 00 03 00 00 02 00 01 00 00 3D2700000000 000000"}),
     mend_framelock},
    {"heart-rate",
     CUES({"55", .endpoint = 1, .connects = true}, {"16 3C 0004", .after_ms = 1000, .repeats = 3},
          {"1F 5000 0100 0002 0002", .after_ms = 1000}, {"04 00"})},
    {"hits", CUES({.text = "0.00, 0.10, 1.57 time: 534ms\r\n", .after_ms = 300, .connects = true},
                  {.text = "-7.74, 0.88, -3.14 time: 540ms\r\n", .after_ms = 6},
                  {.text = "*** Impact ***\r\n"},
                  {.text = "00:12:34.001 - A +000.05 -000.16 +000.90 H 132.00\n", .repeats = 3})},
    {"lines", CUES({.text = "ready\r\n", .after_ms = 300, .connects = true},
                   {.text = "100,1,2,3\n110,1.5,-2,3e1\n120,1,nan,3\n", .after_ms = 30},
                   {.text = "t:130 x:1 y:2 z:3\n", .after_ms = 10, .repeats = 3},
                   {.text = "2024-01-31T14:05:09.25Z;1;2;3\n", .repeats = 3})},
    {"opengrab", CUES({.text = "12\r\n", .after_ms = 300, .connects = true},
                      {.text = "14\r\n", .after_ms = 20}, {.text = "302\r\n", .after_ms = 60},
                      {.text = "0\r\n", .after_ms = 20}, {.text = "2\r\n", .after_ms = 60},
                      {.text = "4\r\n", .after_ms = 20}, {.text = "1 True positive:20  9\r\n"})},
    {"polar",
     CUES({"F0 02 00 00 00 00", .connects = true}, {"F0 02 02 06 00"}, {"F0 03 02 00 00"},
          {"F0 02 02 00 00 05 01 40DA7F39"},
          {"00 0000000000000000 00 0280FF 028000", .endpoint = 1, .after_ms = 15, .repeats = 2},
          {POLAR_ACCEL "01 45FF E4FF B503", .endpoint = 1, .after_ms = 5, .repeats = 2},
          {POLAR_ACCEL "81 F1FF 1400 F003 06 01 7B0F08", .endpoint = 1, .after_ms = 10},
          {"16 3C 0004", .endpoint = 2}, {"55", .endpoint = 3}, {"01 00 02"}),
     mend_polar},
    {"psoc",
     CUES({.text = "I2C scan\n", .connects = true}, {.text = "HR/RR sensor", .after_ms = 1600},
          {"0A" TIMES_32("4000 C0FF 0040") "0B", .after_ms = 1030, .repeats = 3})},
    {"ruuvi", CUES({HEARTBEAT "00CD CBB8334C884F", .endpoint = ENDPOINT_ADVERT},
                   {HEARTBEAT "00CF", .connects = true}, {"3A 30 10 59682000 0000085B"},
                   {"3A 31 10 59682000 000010A3"}, {"3A 3A E0 FFFFFFFFFFFFFFFF"},
                   {"3A 32 10 59682100 00018489"}, {"3A 3A 10 FFFFFFFFFFFFFFFF"},
                   {"03 29 1A1E CE1E FC18 F942 02CA 0B53", .endpoint = ENDPOINT_ADVERT},
                   {"C5 12FC 5394 C37C AC36 42 00D0 CBB8334C884F", .endpoint = ENDPOINT_ADVERT,
                    .after_ms = 200000})},
    {"ruuvi-fhswf",
     CUES({FHSWF_CLOCK, .connects = true}, {"4A 4A 03 00" FHSWF_CONFIG}, {"4A 4A 09 00"},
          {FHSWF_CLOCK, .after_ms = 230, .repeats = 14},
          {"11 0000000000000000" TIMES_32("01FF40"), .after_ms = 643, .repeats = 2},
          {"4A 4A 11 00" FHSWF_CONFIG "0000"}, {"FB 0E 00 01000000"}, {"4A 4A 08 00"},
          {"4A 4A 02 00"}, {"4A 4A 03 00" FHSWF_CONFIG}, {"4A 4A 08 00"}, {"4A 4A 09 14"},
          {"11 0000000000000000 01FF40807F00", .after_ms = 40, .repeats = 33}, {HEARTBEAT "00CD"}),
     mend_fhswf},
};

const Dialect *dialect_of(const char *driver) {
    for (size_t i = 0; i < COUNT_OF(dialects); i++)
        if (text_equal(dialects[i].driver, driver))
            return &dialects[i];
    check_failed(__FILE__, __LINE__, "every driver has a dialect");
}
