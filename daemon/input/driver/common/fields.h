/* Integers in a packet, at any alignment. Sizes are 1 to 8 bytes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint64_t field_le(const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    while (size-- > 0)
        value = value << 8 | bytes[size];
    return value;
}

static inline uint64_t field_be(const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline void field_put_le(uint8_t *bytes, size_t size, uint64_t value) {
    for (size_t i = 0; i < size; i++, value >>= 8)
        bytes[i] = (uint8_t)value;
}

static inline void field_put_be(uint8_t *bytes, size_t size, uint64_t value) {
    for (; size-- > 0; value >>= 8)
        bytes[size] = (uint8_t)value;
}

/* Reads a value of `bits` bits, at most 32, as two's complement. */
static inline int64_t field_signed(uint64_t value, unsigned bits) {
    int64_t sign = (INT64_C(1) << bits) / 2;
    return ((int64_t)value ^ sign) - sign;
}
