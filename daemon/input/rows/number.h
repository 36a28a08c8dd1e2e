/* Decimal numbers in text. Each function reads from the first character and returns where it
 * stopped, or NULL if no number starts there. `point` is the decimal mark, '.' or ','. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Microseconds that still fit int64_t as nanoseconds: the year 2261. */
#define MOST_STAMP_US INT64_C(9214646400000000)

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* Correctly rounded. nan, inf and Arduino's ovf, in any case and with any sign, give NAN, as does
 * a number too large for a double. */
const char *number_scan(const char *text, char point, double *value);

/* The number times 10^`shift`, rounded to the nearest integer, with no floating point on the way.
 * NULL also if that is beyond MOST_STAMP_US. */
const char *stamp_scan(const char *text, char point, int shift, int64_t *value);
