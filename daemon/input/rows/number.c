#include "input/rows/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 400, LARGEST_EXACT_POWER = 22 };

/* digits * 10^exponent. Digits past the nineteenth are dropped. */
typedef struct {
    uint64_t digits;
    int exponent;
    bool negative;
} Decimal;

#define ROOM_FOR_A_DIGIT UINT64_C(1000000000000000000)

static const char *scan_exponent(const char *text, int *exponent) {
    const char *at = text + 1;
    bool negative = *at == '-';
    at += negative || *at == '+';
    if (!is_digit(*at))
        return text;
    int power = 0;
    for (; is_digit(*at); at++)
        if (power < 10000)
            power = power * 10 + (*at - '0');
    *exponent += negative ? -power : power;
    return at;
}

static inline const char *scan_decimal(const char *text, char point, Decimal *decimal) {
    uint64_t digits = 0;
    int exponent = 0;
    bool negative = *text == '-';
    const char *first = text + (negative || *text == '+'), *at = first;
    for (; is_digit(*at); at++) {
        if (digits < ROOM_FOR_A_DIGIT)
            digits = digits * 10 + (unsigned)(*at - '0');
        else
            exponent++;
    }
    if (*at == point && (at > first || is_digit(at[1]))) {
        for (at++; is_digit(*at); at++) {
            if (digits < ROOM_FOR_A_DIGIT) {
                digits = digits * 10 + (unsigned)(*at - '0');
                exponent--;
            }
        }
    }
    if (at == first)
        return NULL;
    if (*at == 'e' || *at == 'E')
        at = scan_exponent(at, &exponent);
    *decimal = (Decimal){digits, exponent, negative};
    return at - text < LONGEST_NUMBER ? at : NULL;
}

static const char *scan_no_value(const char *text, double *value) {
    static const char *const words[] = {"infinity", "inf", "nan", "ovf"};
    text += *text == '-' || *text == '+';
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        size_t length = strlen(words[i]);
        if (strncasecmp(text, words[i], length) == 0 && !is_letter(text[length])) {
            *value = NAN;
            return text + length;
        }
    }
    return NULL;
}

static double convert_slowly(const char *text, size_t length, char point) {
    char copy[LONGEST_NUMBER];
    for (size_t i = 0; i < length; i++)
        copy[i] = text[i] == point ? '.' : text[i];
    copy[length] = '\0';
    double value = strtod(copy, NULL);
    return isfinite(value) ? value : NAN;
}

const char *number_scan(const char *text, char point, double *value) {
    static const double powers[LARGEST_EXACT_POWER + 1] = {
        1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    Decimal decimal;
    const char *end = scan_decimal(text, point, &decimal);
    if (!end)
        return scan_no_value(text, value);
    if (decimal.digits > UINT64_C(1) << 53 || abs(decimal.exponent) > LARGEST_EXACT_POWER) {
        *value = convert_slowly(text, (size_t)(end - text), point);
        return end;
    }
    /* Both operands are exact, so the one operation rounds correctly (Clinger's fast path). */
    double size = (double)(int64_t)decimal.digits;
    if (decimal.exponent != 0)
        size = decimal.exponent < 0 ? size / powers[-decimal.exponent]
                                    : size * powers[decimal.exponent];
    *value = decimal.negative ? -size : size;
    return end;
}

const char *stamp_scan(const char *text, char point, int shift, int64_t *value) {
    Decimal decimal;
    const char *end = scan_decimal(text, point, &decimal);
    if (!end)
        return NULL;
    uint64_t size = decimal.digits;
    int exponent = decimal.exponent + shift;
    for (; exponent > 0 && size > 0 && size <= MOST_STAMP_US; exponent--)
        size *= 10;
    for (; exponent < 0 && size > 0; exponent++)
        size = (size + (exponent == -1 ? 5 : 0)) / 10;
    if (size > MOST_STAMP_US)
        return NULL;
    *value = decimal.negative ? -(int64_t)size : (int64_t)size;
    return end;
}
