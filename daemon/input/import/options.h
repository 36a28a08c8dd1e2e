/* The options that say how a file is read. The verb and the route share them. */
#pragma once

#include "base/settings.h"
#include "base/text.h"

extern const SettingSpec import_columns, import_stream, import_only, import_accel_unit,
    import_gyro_unit, import_mag_unit, import_time_unit, import_start, import_tz, import_rate,
    import_date_order, import_decimal, import_encoding, import_clock_check, import_skew_ppm,
    import_member;

/* That of "accel", "gyro" or "mag". */
const SettingSpec *import_unit_option(const char *stream);

/* Whether an option is given that says how a table is laid out, and which, as "--rate". Those that
 * only name columns or give units do not count if they are `names_allowed`. */
bool layout_option_given(const Settings *settings, bool names_allowed, char flag[NAME_SIZE]);

#define IMPORT_READING_OPTIONS                                                                     \
    &import_columns, &import_start, &import_tz, &import_rate, &import_stream, &import_only,        \
        &import_accel_unit, &import_gyro_unit, &import_mag_unit, &import_time_unit,                \
        &import_date_order, &import_decimal, &import_encoding, &import_clock_check,                \
        &import_skew_ppm, &import_member
