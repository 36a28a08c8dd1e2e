/* Rounding and printing of numbers. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { NUMBER_TEXT_SIZE = 32, MOST_EXACT_POWER = 22 };

/* 1, 10, 100 and so on, as far as a double holds them exactly. */
extern const double powers_of_ten[MOST_EXACT_POWER + 1];

/* The nearest integer within +-2^62, so that two results can be added. NAN gives the least. */
static inline int64_t round_bounded(double value) {
    const double limit = 0x1p62 - 1024;
    if (!(value > -limit))
        return (int64_t)-limit;
    if (value > limit)
        return (int64_t)limit;
    int64_t whole = (int64_t)value;
    double rest = value - (double)whole;
    return whole + (rest >= 0.5) - (rest <= -0.5);
}

static inline int64_t add_bounded(int64_t a, int64_t b) {
    int64_t sum;
    return __builtin_add_overflow(a, b, &sum) ? (b > 0 ? INT64_MAX : -INT64_MAX) : sum;
}

static inline int64_t subtract_bounded(int64_t a, int64_t b) {
    int64_t difference;
    return __builtin_sub_overflow(a, b, &difference) ? (b < 0 ? INT64_MAX : -INT64_MAX)
                                                     : difference;
}

static inline double round_to_decimals(double value, int decimals) {
    double scaled = value * powers_of_ten[decimals];
    return scaled < 1e15 && scaled > -1e15 ? (double)round_bounded(scaled) / powers_of_ten[decimals]
                                           : value;
}

/* These need NUMBER_TEXT_SIZE bytes, and return the end of the text. Some of the bytes after it may
 * be set to NUL. */
char *print_integer(char *out, int64_t value);
/* Text that reads back as the same finite double, with no needless digits. `*decimals` remembers
 * what the last value needed, which makes a column of like values quick; start it at 0. */
char *print_number(char *out, double value, int *decimals);
