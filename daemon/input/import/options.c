#include "input/import/options.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/input/decoder.h"
#include "input/import/zone.h"
#include "input/rows/columns.h"
#include "input/rows/units.h"

static bool check_unit(const char *stream, const char *unit, Error *error) {
    double scale;
    return (!strchr(unit, ',') && strlen(unit) < NAME_SIZE && unit_scale(stream, unit, &scale)) ||
           FAIL(error, ERROR_USAGE, "the units of %s are %s", stream, unit_examples(stream));
}

static bool check_accel_unit(const char *unit, Error *error) {
    return check_unit("accel", unit, error);
}

static bool check_gyro_unit(const char *unit, Error *error) {
    return check_unit("gyro", unit, error);
}

static bool check_mag_unit(const char *unit, Error *error) {
    return check_unit("mag", unit, error);
}

const SettingSpec *import_unit_option(const char *stream) {
    return text_equal(stream, "accel")  ? &import_accel_unit
           : text_equal(stream, "gyro") ? &import_gyro_unit
                                        : &import_mag_unit;
}

bool layout_option_given(const Settings *settings, bool names_allowed, char flag[NAME_SIZE]) {
    enum { NAMING_OPTIONS = 5 };
    static const SettingSpec *const options[] = {
        &import_columns,    &import_stream,  &import_accel_unit, &import_gyro_unit,
        &import_mag_unit,   &import_rate,    &import_only,       &import_time_unit,
        &import_date_order, &import_decimal, &import_encoding};
    for (size_t i = names_allowed ? NAMING_OPTIONS : 0; i < COUNT_OF(options); i++) {
        if (!settings_has(settings, options[i]))
            continue;
        snprintf(flag, NAME_SIZE, "--%s", options[i]->key);
        if (strchr(flag, '_'))
            *strchr(flag, '_') = '-';
        return true;
    }
    return false;
}

static bool check_pair(const char *pair, Error *error) {
    return strchr(pair, '=') || FAIL(error, ERROR_USAGE, "\"%.80s\" has no = in it", pair);
}

const SettingSpec import_columns = {
    .key = "columns",
    .check = columns_check,
    .placeholder = "LIST",
    .help = "what each column is, such as time:s,accel.x:g,accel.y:g,accel.z:g; by default the "
            "header says"};
const SettingSpec import_start = {
    .key = "start", .type = SETTING_TIME, .help = "the time of the first row"};
const SettingSpec import_tz = {
    .key = "tz",
    .check = zone_check,
    .placeholder = "ZONE",
    .help = "for times with no zone, such as Europe/Berlin or +01:00; by default the system's"};
const SettingSpec import_rate = {.key = "rate",
                                 .type = SETTING_NUMBER,
                                 .least = 1e-4,
                                 .most = 1e5,
                                 .placeholder = "HZ",
                                 .help = "rows a second, for a file with no time column"};
const SettingSpec import_stream = {
    .key = "stream",
    .type = SETTING_NAME,
    .help = "the stream of columns whose names do not say, such as x, y and z"};
const SettingSpec import_only = {.key = "only",
                                 .check = check_pair,
                                 .placeholder = "COLUMN=TEXT",
                                 .help = "takes only those rows, from a file of several devices"};
const SettingSpec import_accel_unit = {
    .key = "accel_unit",
    .check = check_accel_unit,
    .placeholder = "UNIT",
    .help = "of acceleration, where the header does not say: g, mg, m/s2, or such as g/16384"};
const SettingSpec import_gyro_unit = {
    .key = "gyro_unit",
    .check = check_gyro_unit,
    .placeholder = "UNIT",
    .help = "of rotation, where the header does not say: deg/s, rad/s, or such as dps/131"};
const SettingSpec import_mag_unit = {
    .key = "mag_unit",
    .check = check_mag_unit,
    .placeholder = "UNIT",
    .help = "of the magnetic field, where the header does not say: uT, gauss, or such as 0.15uT"};
const SettingSpec import_time_unit = {.key = "time_unit",
                                      .type = SETTING_CHOICE,
                                      .choices = "s, ms, us, ns, min, h",
                                      .help = "of the time column, where the header does not say"};
const SettingSpec import_date_order = {.key = "date_order",
                                       .type = SETTING_CHOICE,
                                       .choices = "dmy, mdy, ymd",
                                       .help = "how to read a date such as 01/02/03"};
const SettingSpec import_decimal = {.key = "decimal",
                                    .type = SETTING_CHOICE,
                                    .choices = "point, comma",
                                    .help = "the decimal mark, where the numbers do not show it"};
const SettingSpec import_encoding = {
    .key = "encoding",
    .check = encoding_check,
    .placeholder = "NAME",
    .help = "the code page, such as cp932, of a header that is neither Unicode nor Western"};
const SettingSpec import_clock_check = {
    .key = "clock_check",
    .check = check_pair,
    .repeats = true,
    .placeholder = "LOGGER=TRUE",
    .help = "what the logger's clock showed at a true time; two of these also correct its drift"};
const SettingSpec import_skew_ppm = {.key = "skew_ppm",
                                     .type = SETTING_NUMBER,
                                     .least = -1e5,
                                     .most = 1e5,
                                     .placeholder = "PPM",
                                     .help = "how fast the logger's clock is known to run"};
const SettingSpec import_member = {
    .key = "member",
    .placeholder = "NAME",
    .help =
        "the file in a zip archive, the device in an archive of a recording, or the list in JSON"};
