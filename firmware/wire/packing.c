#include "wire/packing.h"

#include "wire/fields.h"

enum {
    ESCAPE = 8, /* a quotient from here on is sent in the long form */
    WIDTH_BITS = 5,
    LEAST_LEVEL = 1,
    FIRST_LEVEL = LEAST_LEVEL + 4 * 2,
    MOST_LEVEL = LEAST_LEVEL + 4 * 24,
};

WireBits wire_bits(uint8_t *bytes, uint8_t size) {
    return (WireBits){bytes, bytes + size, 0, 0, false};
}

uint8_t *wire_bits_finish(const WireBits *bits) {
    if (bits->count == 0 || bits->failed)
        return bits->at;
    *bits->at = (uint8_t)(bits->pending << (8 - bits->count));
    return bits->at + 1;
}

/* From 1 to 8 bits, with none set above them. */
static void put_short(WireBits *bits, uint8_t value, uint8_t count) {
    uint16_t all = (uint16_t)((unsigned)bits->pending << count | value);
    count += bits->count;
    if (count >= 8 && bits->at != bits->end) {
        count -= 8;
        *bits->at++ = (uint8_t)(all >> count);
    }
    if (count > 0 && bits->at == bits->end) {
        bits->failed = true;
        count = 0;
    }
    bits->pending = (uint8_t)all;
    bits->count = count;
}

/* The lowest `count` bits. */
static void put_bits(WireBits *bits, uint32_t value, uint8_t count) {
    while (count > 0) {
        uint8_t part = (uint8_t)((count - 1U) % 8 + 1);
        count -= part;
        put_short(bits, (uint8_t)(value >> count) & (uint8_t)((1U << part) - 1), part);
    }
}

static uint32_t get_bits(WireBits *bits, uint8_t count) {
    uint32_t value = 0;
    while (count > 0) {
        if (bits->count == 0 && bits->at == bits->end) {
            bits->failed = true;
            return 0;
        }
        if (bits->count == 0) {
            bits->pending = *bits->at++;
            bits->count = 8;
        }
        uint8_t part = count < bits->count ? count : bits->count;
        count -= part;
        bits->count -= part;
        value = value << part | ((unsigned)bits->pending >> bits->count & ((1U << part) - 1));
    }
    return value;
}

static uint8_t parameter(const WireColumn *column) {
    return (uint8_t)(column->level - LEAST_LEVEL) / 4;
}

static void set_level(WireColumn *column, uint8_t level) {
    column->level = level < MOST_LEVEL ? level : MOST_LEVEL;
}

static void adapt_to_quotient(WireColumn *column, uint8_t quotient) {
    if (quotient > 1)
        set_level(column, column->level + quotient);
    else if (quotient == 0 && column->level > LEAST_LEVEL)
        column->level--;
}

static void adapt_to_width(WireColumn *column, uint8_t width) {
    if (column->level == 0)
        column->level = FIRST_LEVEL;
    else
        set_level(column, (uint8_t)(LEAST_LEVEL + (width > 2 ? 4 * (width - 2) : 0)));
}

/* Apart, so that the usual case does not pay for the registers that this one needs. */
static __attribute__((noinline)) void pack_any(WireBits *bits, WireColumn *column,
                                               uint32_t folded) {
    if (column->level != 0) {
        uint8_t low_bits = parameter(column);
        uint32_t quotient = folded >> low_bits;
        if (quotient < ESCAPE) {
            put_short(bits, (uint8_t)((2U << quotient) - 2), (uint8_t)(quotient + 1));
            put_bits(bits, folded, low_bits);
            adapt_to_quotient(column, (uint8_t)quotient);
            return;
        }
        put_short(bits, 0xFF, ESCAPE);
    }
    uint8_t width = 1;
    for (uint32_t rest = folded >> 1; rest > 0; rest >>= 1)
        width++;
    put_short(bits, width - 1, WIDTH_BITS);
    put_bits(bits, folded, width);
    adapt_to_width(column, width);
}

/* Most codes fit a byte, and are then made in 8-bit arithmetic: an AVR has 4800 a second to do. */
void wire_pack(WireBits *bits, WireColumn *column, uint32_t value) {
    uint32_t folded = wire_zigzag(value - column->previous);
    column->previous = value;
    uint8_t low_bits = parameter(column), quotient = (uint8_t)folded, bit = 1;
    bool small = folded <= UINT8_MAX && column->level != 0 && low_bits < 8;
    for (uint8_t i = small ? low_bits : 0; i > 0; i--) {
        quotient >>= 1;
        bit += bit;
    }
    if (!small || quotient >= 8 - low_bits) {
        pack_any(bits, column, folded);
        return;
    }
    uint8_t code = (uint8_t)folded & (bit - 1);
    for (uint8_t i = quotient; i > 0; i--) {
        bit += bit;
        code |= bit;
    }
    adapt_to_quotient(column, quotient);
    put_short(bits, code, (uint8_t)(quotient + 1 + low_bits));
}

uint32_t wire_unpack(WireBits *bits, WireColumn *column) {
    uint8_t quotient = column->level == 0 ? ESCAPE : 0;
    while (quotient < ESCAPE && get_bits(bits, 1))
        quotient++;
    uint32_t folded;
    if (quotient < ESCAPE) {
        folded = (uint32_t)quotient << parameter(column) | get_bits(bits, parameter(column));
        adapt_to_quotient(column, quotient);
    } else {
        uint8_t width = (uint8_t)(get_bits(bits, WIDTH_BITS) + 1);
        folded = get_bits(bits, width);
        adapt_to_width(column, width);
    }
    return column->previous += wire_unzigzag(folded);
}
