/* Bits in and out of bytes, least significant first. */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The caller has made room at `out`, and for BIT_WRITER_SLACK bytes more. */
typedef struct {
    uint8_t *out;
    uint64_t held;
    unsigned count;
} BitWriter;

enum { BIT_WRITER_SLACK = 8 };

typedef struct {
    const uint8_t *in, *end;
    uint64_t held;
    unsigned count;
    bool overrun;
} BitReader;

static inline uint64_t low_bits(uint64_t value, unsigned count) {
    return count < 64 ? value & ((UINT64_C(1) << count) - 1) : value;
}

static inline unsigned bit_length(uint64_t value) {
    return 64 - (unsigned)__builtin_clzll(value | 1) - (value == 0);
}

/* Up to 32 bits, with none set above them. */
static inline void put_bits(BitWriter *writer, uint64_t value, unsigned count) {
    writer->held |= value << writer->count;
    writer->count += count;
    uint64_t word = htole64(writer->held);
    memcpy(writer->out, &word, sizeof word);
    writer->out += writer->count / 8;
    writer->held >>= writer->count / 8 * 8;
    writer->count %= 8;
}

static inline void put_wide(BitWriter *writer, uint64_t value, unsigned count) {
    if (count > 32) {
        put_bits(writer, low_bits(value, 32), 32);
        value >>= 32;
        count -= 32;
    }
    put_bits(writer, low_bits(value, count), count);
}

/* Seven bits of length, then that many bits. */
static inline void put_sized(BitWriter *writer, uint64_t value) {
    put_bits(writer, bit_length(value), 7);
    put_wide(writer, value, bit_length(value));
}

static inline void put_padding(BitWriter *writer) {
    put_bits(writer, 0, (8 - writer->count) % 8);
}

/* At least the next 32 bits, or as many as are left. */
static inline uint64_t peek_bits(BitReader *reader) {
    if (reader->count <= 32 && reader->end - reader->in >= 4) {
        uint32_t word;
        memcpy(&word, reader->in, sizeof word);
        reader->held |= (uint64_t)le32toh(word) << reader->count;
        reader->in += 4;
        reader->count += 32;
    }
    for (; reader->count < 32 && reader->in < reader->end; reader->count += 8)
        reader->held |= (uint64_t)*reader->in++ << reader->count;
    return reader->held;
}

static inline uint64_t take_bits(BitReader *reader, unsigned count) {
    uint64_t value = low_bits(peek_bits(reader), count);
    if (count > reader->count) {
        reader->overrun = true;
        count = reader->count;
    }
    reader->held >>= count;
    reader->count -= count;
    return value;
}

static inline uint64_t take_wide(BitReader *reader, unsigned count) {
    if (count <= 32)
        return take_bits(reader, count);
    uint64_t low = take_bits(reader, 32);
    return low | take_bits(reader, count < 64 ? count - 32 : 32) << 32;
}

static inline uint64_t take_sized(BitReader *reader) {
    return take_wide(reader, (unsigned)take_bits(reader, 7));
}

static inline void take_padding(BitReader *reader) {
    take_bits(reader, reader->count % 8);
}
