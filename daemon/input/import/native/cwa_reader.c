/* Axivity's AX3 and AX6: a header, then blocks of 512 bytes that need nothing from it. The layout
 * is that of Open Movement's Docs/ax3/cwa.h. */
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/utc_text.h"
#include "input/import/native/byte_reader.h"
#include "input/import/native/native.h"
#include "input/import/native/packet_spreader.h"

enum { BLOCK_SIZE = 512, SAMPLES_AT = 30, SAMPLE_BYTES = 480, AXES = 3 };

/* What a block says of how it was sampled. */
typedef struct {
    unsigned axes;
    bool packed;
    double rate_hz, range_g, g_per_count, gyro_range;
} CwaSetup;

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    ByteReader input;
    CwaSetup first;
    int64_t east_us;
    PacketSpreader spreader;
    StampedPacket packet;
} CwaReader;

static bool read_stamp(const uint8_t *block, double rate_hz, StampedPacket *packet) {
    unsigned date = (unsigned)little_endian(block + 14, 4),
             fraction = (unsigned)little_endian(block + 4, 2);
    unsigned hour = date >> 12 & 31, minute = date >> 6 & 63, second = date & 63;
    int64_t days;
    if (!days_from_date(2000 + (int)(date >> 26), (int)(date >> 22 & 15), (int)(date >> 17 & 31),
                        &days) ||
        hour > 23 || minute > 59 || second > 59)
        return false;
    /* For old readers, the logger has moved the index back to the whole second. */
    double part_s = fraction & 0x8000 ? (fraction & 0x7FFF) / 32768.0 : 0;
    packet->stamp_us =
        (((days * 24 + hour) * 60 + minute) * 60 + second) * US_PER_S + llround(part_s * 1e6);
    packet->stamped =
        with_sign(little_endian(block + 26, 2), 16) + (int64_t)(part_s * floor(rate_hz));
    return true;
}

/* Fills in all of the packet but its values. False if the block is damaged. */
static bool read_head(const uint8_t *block, CwaSetup *setup, StampedPacket *packet) {
    unsigned sum = 0, scales = (unsigned)little_endian(block + 18, 2), gyro = scales >> 10 & 7;
    for (size_t i = 0; i < BLOCK_SIZE; i += 2)
        sum += (unsigned)little_endian(block + i, 2);
    *setup = (CwaSetup){.axes = block[25] >> 4,
                        .packed = (block[25] & 15) == 0,
                        .rate_hz = ldexp(3200, (block[24] & 15) - 15),
                        .range_g = 16 >> (block[24] >> 6),
                        .g_per_count = ldexp(1, -8 - (int)(scales >> 13)),
                        .gyro_range = gyro ? 8000 >> gyro : 2000};
    packet->count = (size_t)little_endian(block + 28, 2);
    packet->slow[0] = (double)(little_endian(block + 20, 2) & 1023) * 75 / 256 - 50;
    packet->slow[1] = scales & 1023;
    bool known = setup->packed ? setup->axes == AXES
                               : (block[25] & 15) == 2 && setup->axes % AXES == 0 &&
                                     setup->axes > 0 && setup->axes <= 3 * AXES;
    return block[0] == 'A' && block[1] == 'X' && (sum & 0xFFFF) == 0 && known && block[24] != 0 &&
           packet->count * (setup->packed ? 4 : 2 * setup->axes) <= SAMPLE_BYTES &&
           read_stamp(block, setup->rate_hz, packet);
}

/* In counts of the first block's size. With more than three axes, the gyroscope's come first. */
static void read_values(const uint8_t *block, const CwaSetup *setup, const CwaSetup *first,
                        StampedPacket *packet) {
    const uint8_t *at = block + SAMPLES_AT;
    double *value = packet->values, accel = setup->g_per_count / first->g_per_count;
    const double factors[] = {setup->axes > AXES ? setup->gyro_range / first->gyro_range : accel,
                              accel, 1};
    for (size_t i = 0; i < packet->count && setup->packed; i++, at += 4) {
        uint64_t word = little_endian(at, 4);
        for (unsigned axis = 0; axis < AXES; axis++)
            *value++ = (double)(with_sign(word >> 10 * axis, 10) * (1 << (word >> 30))) * accel;
    }
    for (size_t i = 0; i < packet->count * setup->axes && !setup->packed; i++, at += 2)
        *value++ = (double)with_sign(little_endian(at, 2), 16) * factors[i % setup->axes / AXES];
}

/* Space that was never written is no damage. */
static bool is_blank(const uint8_t *block) {
    for (size_t i = 1; i < BLOCK_SIZE; i++)
        if (block[i] != block[0])
            return false;
    return true;
}

static void skip_header(ByteReader *input, bool last) {
    byte_reader_rewind(input, last);
    const uint8_t *header = byte_reader_peek(input, 4);
    size_t size = header ? (4 + (size_t)little_endian(header + 2, 2)) / BLOCK_SIZE * BLOCK_SIZE : 0;
    if (byte_reader_peek(input, size))
        byte_reader_skip(input, size);
}

static bool read_blocks(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    CwaReader *cwa = CONTAINER_OF(plan, CwaReader, plan);
    StampedPacket *packet = &cwa->packet;
    double rate_hz = cwa->first.rate_hz;
    Damage damage = {0};
    cwa->spreader = (PacketSpreader){.writer = writer,
                                     .columns = plan->columns,
                                     .paced_streams = cwa->first.axes / AXES,
                                     .slow_streams = 2,
                                     .period_us = 1e6 / rate_hz,
                                     .reason = LOSS_DEVICE};
    skip_header(&cwa->input, last);
    for (const uint8_t *block;
         !writer_has_failed(writer) && (block = byte_reader_peek(&cwa->input, BLOCK_SIZE));
         byte_reader_skip(&cwa->input, BLOCK_SIZE)) {
        CwaSetup setup;
        if (!read_head(block, &setup, packet)) {
            if (!is_blank(block))
                damage_add(&damage, cwa->input.offset);
            packet->after_damage = true;
            continue;
        }
        if (setup.axes != cwa->first.axes)
            return FAIL(error, ERROR_INPUT, "its sensors change on the way, from %u axes to %u",
                        cwa->first.axes, setup.axes);
        if (setup.rate_hz != rate_hz) {
            spreader_flush(&cwa->spreader);
            rate_hz = setup.rate_hz;
            cwa->spreader.period_us = 1e6 / rate_hz;
            cwa->spreader.measured = 0;
        }
        packet->stamp_us -= cwa->east_us;
        read_values(block, &setup, &cwa->first, packet);
        spreader_add(&cwa->spreader, packet);
        packet->after_damage = false;
    }
    spreader_flush(&cwa->spreader);
    if (byte_reader_peek(&cwa->input, 1))
        damage_add(&damage, cwa->input.offset);
    damage_report(&damage, cwa->reading->report);
    return true;
}

static bool find_first_block(CwaReader *cwa, Error *error) {
    skip_header(&cwa->input, false);
    for (const uint8_t *block; (block = byte_reader_peek(&cwa->input, BLOCK_SIZE));
         byte_reader_skip(&cwa->input, BLOCK_SIZE))
        if (read_head(block, &cwa->first, &cwa->packet))
            return true;
    return FAIL(error, ERROR_NOT_FOUND, "has no whole block of samples");
}

static Columns *describe(const CwaSetup *setup, Error *error) {
    char *gyro = format_text("gyro.x:%.17gdps, gyro.y, gyro.z, ", setup->gyro_range / 32768);
    char *list = format_text("%saccel.x:%.17gg, accel.y, accel.z, %stemperature:degC, light:counts",
                             setup->axes > AXES ? gyro : "", setup->g_per_count,
                             setup->axes > 2 * AXES ? "mag_raw.x, mag_raw.y, mag_raw.z, " : "");
    Columns *columns = columns_parse(list, error);
    for (size_t i = 0; columns && i < setup->axes / AXES; i++) {
        StreamSpec *stream = &columns->streams[i];
        stream->rate_hz = setup->rate_hz;
        stream->range = text_equal(stream->name, "accel")  ? setup->range_g
                        : text_equal(stream->name, "gyro") ? setup->gyro_range
                                                           : 0;
    }
    free(gyro);
    free(list);
    return columns;
}

static bool read_cwa(const ImportContext *reading, Error *error) {
    CwaReader *cwa = allocate(1, sizeof *cwa);
    cwa->reading = reading;
    cwa->input = (ByteReader){.bytes = reading->bytes, .progress = reading->file->progress};
    Columns *columns = find_first_block(cwa, error) ? describe(&cwa->first, error) : NULL;
    cwa->plan = (SamplePlan){.columns = columns, .dated = true, .read = read_blocks};
    if (columns)
        cwa->east_us = native_zone_offset(reading, cwa->packet.stamp_us, NULL);
    bool read = columns && place_samples(reading, &cwa->plan, error);
    read = byte_reader_finish(&cwa->input, error) && read;
    free(columns);
    free(cwa);
    return read;
}

const NativeFormat cwa_format = {.name = "cwa", .read = read_cwa};
