#include "input/import/clock_correction.h"

#include <math.h>
#include <string.h>

#include "input/import/options.h"
#include "input/import/placement.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

/* Seconds, or a date that follows the file's zone unless it has its own. */
static bool read_time(const ImportContext *reading, const char *text, int64_t *us, Error *error) {
    const char *end = stamp_scan(text, '.', 6, us);
    Date date;
    UtcTime time = {0};
    if (end && *end == '\0')
        return true;
    if (!date_parse(text, ORDER_ANY, &date) || date.ambiguous || !date.has_clock ||
        (date.has_day && !date.has_zone && !zone_to_utc(reading->zone, date.us, time, &time)))
        return FAIL(error, ERROR_USAGE,
                    "--clock-check: \"%.60s\" is not a time: write seconds, or such as "
                    "2026-01-31T14:00:00",
                    text);
    *us = date.has_day && !date.has_zone ? time.us : date.us;
    return true;
}

static bool read_check(const ImportContext *reading, const char *check, ClockCorrection *point,
                       Error *error) {
    char text[2 * NAME_SIZE];
    text_copy(text, sizeof text, check);
    char *truth = strchr(text, '=');
    if (!truth)
        return FAIL(error, ERROR_USAGE, "--clock-check is too long");
    *truth++ = '\0';
    point->anchored = true;
    return read_time(reading, text_trim(text), &point->logger_us, error) &&
           read_time(reading, text_trim(truth), &point->truth.us, error);
}

static bool measure_skew(const ImportContext *reading, const char *check,
                         ClockCorrection *correction, Error *error) {
    ClockCorrection later;
    if (settings_nth(reading->settings, &import_clock_check, 2) ||
        settings_has(reading->settings, &import_skew_ppm))
        return FAIL(error, ERROR_USAGE, "give two --clock-check, or one and --skew-ppm");
    if (!read_check(reading, check, &later, error))
        return false;
    int64_t passed = later.truth.us - correction->truth.us;
    int64_t gained = later.logger_us - correction->logger_us - passed;
    if (passed == 0 || fabs((double)gained / (double)passed) * 1e6 > import_skew_ppm.most)
        return FAIL(error, ERROR_USAGE,
                    "by the two --clock-check the logger gained %.0f s in %.0f s, which no clock "
                    "does: check them, each as LOGGER=TRUE",
                    (double)gained / 1e6, (double)passed / 1e6);
    correction->skew_ppm = (double)gained / (double)passed * 1e6;
    return true;
}

bool clock_correction_read(const ImportContext *reading, ClockCorrection *correction,
                           Error *error) {
    const char *first = settings_nth(reading->settings, &import_clock_check, 0);
    const char *second = settings_nth(reading->settings, &import_clock_check, 1);
    *correction =
        (ClockCorrection){.skew_ppm = settings_number(reading->settings, &import_skew_ppm)};
    if (first && settings_has(reading->settings, &import_start))
        return FAIL(error, ERROR_USAGE, "--start and --clock-check both place the file: give one");
    if (!time_is_in_range(settings_time(reading->settings, &import_start, (UtcTime){0}).us))
        return FAIL(error, ERROR_USAGE, "--start must be between the years 1967 and 2103");
    if ((first && !read_check(reading, first, correction, error)) ||
        (second && !measure_skew(reading, second, correction, error)))
        return false;
    if (correction->skew_ppm != 0)
        report_notice(reading->report, "its clock was corrected for %+.2f ppm, or %+.2f s a day",
                      correction->skew_ppm, correction->skew_ppm * 0.0864);
    return true;
}

UtcTime clock_correction_apply(const ClockCorrection *correction, int64_t logger_us) {
    int64_t counted = logger_us - correction->logger_us;
    double skew = correction->skew_ppm * 1e-6;
    return (UtcTime){correction->truth.us + counted - llround((double)counted * skew / (1 + skew))};
}
