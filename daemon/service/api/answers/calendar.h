/* Minutes, hours, days and weeks as the clocks of a time zone show them. */
#pragma once

#include "base/settings.h"
#include "base/utc_text.h"
#include "input/import/zone.h"

#define DAY_US (86400 * US_PER_S)
#define WEEK_US (7 * DAY_US)

/* `tz` */
extern const SettingSpec zone_option;

/* Reads such as "10s", "1min", "1h", "1d" or "1w". */
bool calendar_step_parse(const char *text, int64_t *step_us, Error *error);
/* The interval that holds `time`. A day starts at midnight and a week on Monday, so either may be
 * an hour longer or shorter. Of an hour that comes twice, each is an interval of its own. */
UtcSpan calendar_interval(Zone *zone, int64_t step_us, UtcTime time);

/* These return `text`. They write "2026-01-31", and "2026-01-31T14:00:00+01:00". */
char *calendar_date(Zone *zone, UtcTime time, char text[UTC_TEXT_SIZE]);
char *calendar_time(Zone *zone, UtcTime time, char text[UTC_TEXT_SIZE]);
