#include "model/signal/impact/mounting.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "model/dsp/statistics.h"

enum { MOST_OFFSET_MM = 300 };

/* How far a direction's length may be from 1, and the cosine between two directions from 0. */
static const double ROUNDING = 0.05;

/* An axis such as "-y", or a sum such as "0.87x + 0.5z". */
static bool parse_direction(const char *text, double *direction) {
    for (bool first = true; first || *text; first = false) {
        bool negative = *text == '-', has_sign = negative || *text == '+';
        if (!first && !has_sign)
            return false;
        text += has_sign;
        text += strspn(text, " ");
        char digits[NAME_SIZE] = "1", *end;
        size_t length = strspn(text, "0123456789."); /* strtod() would take "0x" for a prefix */
        if (length > 0)
            text_copy(digits, length + 1, text);
        double weight = strtod(digits, &end);
        int axis = tolower((unsigned char)text[length]) - 'x';
        if (*end || axis < 0 || axis >= AXES)
            return false;
        direction[axis] += negative ? -weight : weight;
        text += length + 1;
        text += strspn(text, " ");
    }
    return true;
}

static bool parse_axes(const char *list, double turn[AXES][AXES], Error *error) {
    memset(turn, 0, AXES * sizeof *turn);
    char item[NAME_SIZE];
    bool valid = true;
    for (size_t i = 0; valid && i < AXES; i++)
        valid = text_list_next(&list, item, sizeof item) && parse_direction(item, turn[i]);
    if (!valid || text_list_next(&list, item, sizeof item))
        return FAIL(error, ERROR_USAGE,
                    "name the sensor's axes that point forward, right and down, such as y,-z,-x");
    for (size_t i = 0; i < AXES; i++) {
        double length = sqrt(dot_product(turn[i], turn[i], AXES));
        if (!(fabs(length - 1) <= ROUNDING))
            return FAIL(error, ERROR_USAGE,
                        "a direction must have a length of 1, as 0.87x+0.5z has");
        for (size_t axis = 0; axis < AXES; axis++)
            turn[i][axis] /= length;
    }
    for (size_t i = 0; i < AXES; i++)
        if (fabs(dot_product(turn[i], turn[(i + 1) % AXES], AXES)) > ROUNDING)
            return FAIL(error, ERROR_USAGE, "the three must be at right angles to each other");
    double down[AXES];
    cross_product(turn[0], turn[1], down);
    return dot_product(down, turn[2], AXES) > 0 ||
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

AxisChannels axis_channels(const StreamSpec *stream) {
    AxisChannels channels = {{0}};
    for (size_t axis = 0; axis < AXES; axis++) {
        const char name[] = {(char)('x' + axis), 0};
        size_t c = 0;
        while (c < stream->channel_count && !text_equal(stream->channels[c].name, name))
            c++;
        if (c == stream->channel_count)
            return (AxisChannels){{0, 1, 2}};
        channels.of[axis] = c;
    }
    return channels;
}
