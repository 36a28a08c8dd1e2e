#include "input/driver/ruuvi_fhswf/samples.h"

#include <string.h>

#include "input/driver/common/fields.h"
#include "input/driver/common/specs.h"

enum { CODE_400_HZ = 0xC9, KEEP = 0xFF, CONTINUOUS = 0xF4 };

bool fhswf_config_parse(const uint8_t bytes[FHSWF_CONFIG_SIZE], FhswfConfig *config) {
    static const uint8_t rates[] = {1, 10, 25, 50, 100, 200, CODE_400_HZ};
    static const uint8_t widths[] = {8, 10, 12}, ranges[] = {2, 4, 8, 16};
    if (!memchr(rates, bytes[0], sizeof rates) || !memchr(widths, bytes[1], sizeof widths) ||
        !memchr(ranges, bytes[2], sizeof ranges))
        return false;
    *config = (FhswfConfig){.rate_hz = bytes[0] == CODE_400_HZ ? 400 : bytes[0],
                            .bits = bytes[1],
                            .range_g = bytes[2],
                            .divider = bytes[6] > 0 ? bytes[6] : 1,
                            .continuous = bytes[5] == CONTINUOUS};
    return true;
}

void fhswf_config_write(const FhswfConfig *config, uint8_t bytes[FHSWF_CONFIG_SIZE]) {
    bytes[0] = (uint8_t)fhswf_rate_code(config);
    bytes[1] = (uint8_t)config->bits;
    bytes[2] = (uint8_t)config->range_g;
    bytes[3] = bytes[4] = KEEP;
    bytes[5] = CONTINUOUS;
    bytes[6] = (uint8_t)(config->divider > 1 ? config->divider : 0);
    bytes[7] = 0;
}

bool fhswf_config_equal(const FhswfConfig *a, const FhswfConfig *b) {
    return a->rate_hz == b->rate_hz && a->bits == b->bits && a->range_g == b->range_g &&
           a->divider == b->divider && a->continuous == b->continuous;
}

unsigned fhswf_rate_code(const FhswfConfig *config) {
    return config->rate_hz == 400 ? CODE_400_HZ : config->rate_hz;
}

int64_t fhswf_block_ms(const FhswfConfig *config) {
    return FHSWF_BLOCK_ROWS * 1000 * config->divider / config->rate_hz;
}

StreamSpec fhswf_accel_spec(const FhswfConfig *config, unsigned clock) {
    unsigned mg_at_12_bits = config->range_g == 16 ? 12 : config->range_g / 2;
    double g_per_count = (mg_at_12_bits << (12 - config->bits)) / 1000.0;
    return accel_spec(clock, (double)config->rate_hz / config->divider, g_per_count,
                      config->range_g);
}

int64_t fhswf_stamp(const uint8_t bytes[FHSWF_STAMP_SIZE]) {
    const uint64_t most = UINT64_C(1) << 43, stamp = field_le(bytes, FHSWF_STAMP_SIZE);
    return (int64_t)(stamp < most ? stamp : most);
}

size_t fhswf_packed_size(unsigned bits, size_t rows) {
    return (rows * 3 * bits + 7) / 8;
}

void fhswf_unpack(const uint8_t *bytes, unsigned bits, size_t rows, double *counts) {
    for (size_t i = 0, bit = 0; i < 3 * rows; i++, bit += bits) {
        size_t size = (bit % 8 + bits + 7) / 8;
        uint64_t field = field_be(bytes + bit / 8, size) >> (8 * size - bit % 8 - bits);
        uint64_t high = field & 0xFF, low = (field & ((1U << bits) - 1)) >> 8;
        counts[i] = (double)field_signed(high << (bits - 8) | low, bits);
    }
}
