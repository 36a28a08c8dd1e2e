#include "base/numbers.h"

#include <endian.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

enum { MOST_PLAIN_DECIMALS = 15 };

#define ASCII_ZEROS UINT64_C(0x3030303030303030)
enum { WORD_DIGITS = 8, WORD_LIMIT = 100000000 };

/* The eight digits of a number below 10^8, one in each byte, the first in the lowest. The halves,
 * and then their halves, are divided side by side, by multiplying. */
static inline uint64_t word_of_digits(uint32_t value) {
    uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007F0000007F);
    uint64_t pairs = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = pairs * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return tens | (pairs - 10 * tens) << 8;
}

static void put_word(char *out, uint64_t word) {
    word = htole64(word);
    memcpy(out, &word, sizeof word);
}

/* Writes the first `count` digits without leading zeros, and the rest after them. */
static char *put_leading(char *out, uint64_t digits, int count) {
    int zeros = __builtin_ctzll(digits | UINT64_C(1) << 8 * (count - 1)) / 8;
    put_word(out, (digits | ASCII_ZEROS) >> 8 * zeros);
    return out + count - zeros;
}

static char *print_digits(char *out, uint64_t value) {
    if (value < WORD_LIMIT)
        return put_leading(out, word_of_digits((uint32_t)value), WORD_DIGITS);
    out = print_digits(out, value / WORD_LIMIT);
    put_word(out, word_of_digits((uint32_t)(value % WORD_LIMIT)) | ASCII_ZEROS);
    return out + WORD_DIGITS;
}

char *print_integer(char *out, int64_t value) {
    *out = '-';
    return print_digits(out + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value);
}

/* Has no branch that depends on the digits, since a sensor's noise would defeat the prediction. */
static char *print_short(char *out, uint32_t scaled, int decimals) {
    uint64_t digits = word_of_digits(scaled),
             fraction = digits >> 8 >> 8 * (WORD_DIGITS - 1 - decimals);
    out = put_leading(out, digits, WORD_DIGITS - decimals);
    int length = (63 - __builtin_clzll(fraction << 8 | 1)) / 8; /* without its trailing zeros */
    uint64_t text = (fraction | ASCII_ZEROS) << 8 | '.';
    length += length > 0;
    put_word(out, text & ((UINT64_C(1) << 4 * length << 4 * length) - 1));
    return out + length;
}

static inline char *print_fixed(char *out, int64_t scaled, int decimals) {
    uint64_t size = (uint64_t)llabs(scaled);
    *out = '-';
    out += scaled < 0;
    if (size < WORD_LIMIT && decimals < WORD_DIGITS)
        return print_short(out, (uint32_t)size, decimals);
    /* The fraction is written behind a 1, which keeps its leading zeros and becomes the point. */
    uint64_t one = (uint64_t)powers_of_ten[decimals];
    char *point = print_digits(out, size / one);
    out = print_digits(point, one + size % one);
    *point = '0';
    while (out > point && out[-1] == '0')
        *--out = '\0';
    if (out > point)
        *point = '.';
    return out;
}

static bool fits_decimals(double value, int decimals, int64_t *scaled) {
    double product = value * powers_of_ten[decimals];
    if (!(fabs(product) < 1e15))
        return false;
    *scaled = (int64_t)(product + copysign(0.5, product));
    return (double)*scaled / powers_of_ten[decimals] == value;
}

char *print_number(char *out, double value, int *decimals) {
    int64_t scaled;
    if (fits_decimals(value, *decimals, &scaled))
        return print_fixed(out, scaled, *decimals);
    for (int tried = 0; tried <= MOST_PLAIN_DECIMALS; tried++)
        if (fits_decimals(value, tried, &scaled))
            return print_fixed(out, scaled, *decimals = tried);
    char text[NUMBER_TEXT_SIZE];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    return stpcpy(out, text);
}
