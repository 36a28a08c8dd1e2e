/* How the tag's accelerometer is set, and how its samples are packed. */
#pragma once

#include "model/feed/feed.h"

enum { FHSWF_CONFIG_SIZE = 8, FHSWF_BLOCK_ROWS = 32, FHSWF_STAMP_SIZE = 8 };

typedef struct {
    unsigned rate_hz, bits, range_g;
    unsigned divider; /* 1 keeps every sample */
    bool continuous;
} FhswfConfig;

/* False if samples could not be decoded with it. */
bool fhswf_config_parse(const uint8_t bytes[FHSWF_CONFIG_SIZE], FhswfConfig *config);
/* Leaves the tag's filter as it is. */
void fhswf_config_write(const FhswfConfig *config, uint8_t bytes[FHSWF_CONFIG_SIZE]);
bool fhswf_config_equal(const FhswfConfig *a, const FhswfConfig *b);
/* The rate as the tag writes it, which is also what its arithmetic uses. */
unsigned fhswf_rate_code(const FhswfConfig *config);
int64_t fhswf_block_ms(const FhswfConfig *config);
StreamSpec fhswf_accel_spec(const FhswfConfig *config, unsigned clock);

/* Milliseconds, kept within what a clock can show. */
int64_t fhswf_stamp(const uint8_t bytes[FHSWF_STAMP_SIZE]);
size_t fhswf_packed_size(unsigned bits, size_t rows);
void fhswf_unpack(const uint8_t *bytes, unsigned bits, size_t rows, double *counts);
