#include "input/rows/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/rows/number.h"

static const struct {
    const char *stream, *unit, *examples;
} quantities[] = {
    {"accel", "g", "g, mg, m/s2, or counts such as g/16384"},
    {"gyro", "deg/s", "deg/s, rad/s, mdps, rpm, or counts such as dps/131"},
    {"mag", "uT", "uT, nT, mT, T, gauss, mG, or counts such as 0.15uT"},
};

/* Spelt as simplify() leaves them. */
static const struct {
    const char *stream, *spellings;
    double scale;
} units[] = {
    {"accel", "g, gs, g's, gn, gforce", 1},
    {"accel", "mg, millig", 1e-3},
    {"accel", "ug", 1e-6},
    {"accel", "m/s2, m/s/s, ms2, mss, mps2, m/sec2, m/ss, m/s?, м/с2", 1 / STANDARD_GRAVITY},
    {"accel", "cm/s2, gal", 1e-2 / STANDARD_GRAVITY},
    {"accel", "mm/s2", 1e-3 / STANDARD_GRAVITY},
    {"accel", "ft/s2", 0.3048 / STANDARD_GRAVITY},
    {"gyro", "deg/s, dps, deg/sec, degrees/s, degree/s, degs, degs1", 1},
    {"gyro", "mdps, mdeg/s", 1e-3},
    {"gyro", "rad/s, rad/sec, rads, rads1, radians/s", 180 / M_PI},
    {"gyro", "rpm", 6},
    {"mag", "ut, microtesla", 1},
    {"mag", "nt", 1e-3},
    {"mag", "mt", 1e3},
    {"mag", "t, tesla", 1e6},
    {"mag", "g, gauss, ga", 100},
    {"mag", "mg, mgauss", 0.1},
};

static size_t quantity_of(const char *stream) {
    size_t i = 0;
    while (i < COUNT_OF(quantities) && !text_equal(quantities[i].stream, stream))
        i++;
    return i;
}

const char *unit_of_stream(const char *stream) {
    size_t i = quantity_of(stream);
    return i < COUNT_OF(quantities) ? quantities[i].unit : NULL;
}

const char *unit_examples(const char *stream) {
    size_t i = quantity_of(stream);
    return i < COUNT_OF(quantities) ? quantities[i].examples : "";
}

/* Lower-case ASCII without the marks that vary: "M·s⁻²" and "m s^-2" both become "ms2". */
static void simplify(const char *unit, char plain[NAME_SIZE]) {
    size_t size = 0;
    unit_in_ascii(unit, plain, NAME_SIZE);
    for (const char *c = plain; *c; c++)
        if (!strchr(" ^*_-.()", *c))
            plain[size++] = (char)tolower((unsigned char)*c);
    plain[size] = '\0';
}

bool unit_scale(const char *stream, const char *unit, double *scale) {
    char name[NAME_SIZE], plain[NAME_SIZE];
    double factor = 1, divisor = 1;
    const char *after = number_scan(unit, '.', &factor);
    if (!after && *unit == '-') {
        factor = -1;
        after = unit + 1;
    }
    text_copy(name, sizeof name, after ? after : unit);
    char *slash = strrchr(name, '/');
    if (slash && (after = number_scan(slash + 1, '.', &divisor)) && *after == '\0')
        *slash = '\0';
    simplify(name, plain);
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (text_equal(units[i].stream, stream) && text_list_has(units[i].spellings, plain)) {
            *scale = units[i].scale * factor / divisor;
            return fabs(*scale) > 1e-15 && fabs(*scale) < 1e15;
        }
    }
    return false;
}
