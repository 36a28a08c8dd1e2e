#include "model/signal/impact/mounting.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "model/dsp/statistics.h"

enum { MOST_OFFSET_MM = 300 };

static bool parse_axis(const char *item, double *row) {
    bool negative = *item == '-';
    item += negative || *item == '+';
    int axis = tolower((unsigned char)*item) - 'x';
    if (axis < 0 || axis >= AXES || item[1])
        return false;
    row[axis] = negative ? -1 : 1;
    return true;
}

static bool parse_axes(const char *list, double turn[AXES][AXES], Error *error) {
    memset(turn, 0, AXES * sizeof *turn);
    char item[NAME_SIZE];
    bool valid = true;
    for (size_t i = 0; valid && i < AXES; i++)
        valid = text_list_next(&list, item, sizeof item) && parse_axis(item, turn[i]);
    if (!valid || text_list_next(&list, item, sizeof item))
        return FAIL(error, ERROR_USAGE,
                    "name the sensor's axes that point forward, right and down, such as y,-z,-x");
    double down[AXES];
    cross_product(turn[0], turn[1], down);
    double handedness = dot_product(down, turn[2], AXES);
    if (handedness == 0)
        return FAIL(error, ERROR_USAGE, "name each of x, y and z once");
    return handedness > 0 ||
           FAIL(error, ERROR_USAGE,
                "these axes are a mirror image, which no mounting gives: one sign is wrong");
}

static bool parse_offset(const char *list, double *offset_m, Error *error) {
    char item[NAME_SIZE], *end;
    bool valid = true;
    for (size_t i = 0; valid && i < AXES; i++) {
        if (!(valid = text_list_next(&list, item, sizeof item)))
            break;
        double mm = strtod(item, &end);
        valid = end != item && !*end && fabs(mm) <= MOST_OFFSET_MM;
        offset_m[i] = mm / 1000;
    }
    return (valid && !text_list_next(&list, item, sizeof item)) ||
           FAIL(error, ERROR_USAGE,
                "give three distances from -%d to %d mm, forward, right and down, such as 70,0,60",
                MOST_OFFSET_MM, MOST_OFFSET_MM);
}

static bool check_axes(const char *list, Error *error) {
    Mounting unused;
    return parse_axes(list, unused.turn, error);
}

static bool check_offset(const char *list, Error *error) {
    Mounting unused;
    return parse_offset(list, unused.offset_m, error);
}

const SettingSpec head_axes_setting = {
    .key = "head_axes",
    .placeholder = "AXES",
    .help = "the sensor's axes that point forward, right and down, such as y,-z,-x",
    .check = check_axes,
};

const SettingSpec sensor_offset_setting = {
    .key = "sensor_offset_mm",
    .placeholder = "X,Y,Z",
    .help = "how far the sensor is forward of, right of and below the head's centre of gravity",
    .check = check_offset,
};

Mounting mounting_from(const Settings *settings) {
    Mounting mounting = {.turn = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const char *axes = settings_text(settings, &head_axes_setting);
    const char *offset = settings_text(settings, &sensor_offset_setting);
    Error unused;
    mounting.has_axes = axes && parse_axes(axes, mounting.turn, &unused);
    mounting.has_offset = offset && parse_offset(offset, mounting.offset_m, &unused);
    return mounting;
}
