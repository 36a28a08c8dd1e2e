/* Binary input, with as much of it in view as one record needs. */
#pragma once

#include "base/buffer.h"
#include "base/progress.h"
#include "input/import/input/bytes.h"

/* Give it `bytes` and `progress`, and rewind it. */
typedef struct {
    Bytes *bytes;
    Progress progress;
    Error error;    /* why it ended early; ERROR_NONE if it did not */
    int64_t offset; /* of the next byte */
    Buffer ahead;
    size_t used;
    bool ended;
} ByteReader;

/* As bytes_rewind(). */
void byte_reader_rewind(ByteReader *reader, bool last);
/* Frees what it holds, and says whether all went well. */
bool byte_reader_finish(ByteReader *reader, Error *error);

/* The next `size` bytes, until the next call; NULL if fewer are left. */
const uint8_t *byte_reader_peek(ByteReader *reader, size_t size);
/* Only bytes that were in view. */
static inline void byte_reader_skip(ByteReader *reader, size_t size) {
    reader->used += size;
    reader->offset += (int64_t)size;
}

static inline uint64_t little_endian(const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    while (size-- > 0)
        value = value << 8 | bytes[size];
    return value;
}

/* The lowest `bits` of a number in two's complement, up to 32. */
static inline int64_t with_sign(uint64_t value, unsigned bits) {
    uint64_t sign = UINT64_C(1) << (bits - 1) % 32;
    return (int64_t)(value & (sign - 1)) - (int64_t)(value & sign);
}
