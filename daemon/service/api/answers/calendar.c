#include "service/api/answers/calendar.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define MINUTE_US (60 * US_PER_S)
#define HOUR_US (60 * MINUTE_US)
#define FIRST_MONDAY_US (4 * DAY_US)

const SettingSpec zone_option = {.key = "tz",
                                 .placeholder = "ZONE",
                                 .check = zone_check,
                                 .help = "the time zone, if not the gateway's"};

bool calendar_step_parse(const char *text, int64_t *step_us, Error *error) {
    static const struct {
        const char *name;
        int64_t us;
    } units[] = {
        {"s", US_PER_S}, {"min", MINUTE_US}, {"h", HOUR_US}, {"d", DAY_US}, {"w", WEEK_US}};
    char *unit;
    long long count = strtoll(text, &unit, 10);
    for (size_t i = 0; i < COUNT_OF(units) && isdigit((unsigned char)text[0]); i++)
        if (text_equal(unit + (*unit == ' '), units[i].name) && count > 0 &&
            count <= 31 * DAY_US / units[i].us) {
            *step_us = count * units[i].us;
            return true;
        }
    return FAIL(
        error, ERROR_USAGE,
        "write a whole number of s, min, h, d or w, such as 10s or 1min, of at most 31 days");
}

/* The start of the step that the zone's clocks are in, as they would show it. */
static int64_t local_start(Zone *zone, int64_t step_us, int64_t us) {
    int64_t local = us + zone_offset_us(zone, (UtcTime){us}),
            past = (local - FIRST_MONDAY_US) % step_us;
    return local - (past < 0 ? past + step_us : past);
}

/* The first time after `before` at which the clocks have been changed, as they have by `after`. */
static int64_t find_change(Zone *zone, int64_t before, int64_t after) {
    int64_t offset = zone_offset_us(zone, (UtcTime){before});
    while (after - before > 1) {
        int64_t middle = before + (after - before) / 2;
        *(zone_offset_us(zone, (UtcTime){middle}) == offset ? &before : &after) = middle;
    }
    return after;
}

UtcSpan calendar_interval(Zone *zone, int64_t step_us, UtcTime time) {
    int64_t offset = zone_offset_us(zone, time), start = local_start(zone, step_us, time.us);
    UtcSpan span = {{start - offset}, {start + step_us - offset}};
    bool may_span_change = step_us > HOUR_US;
    int64_t earlier = zone_offset_us(zone, (UtcTime){span.from.us - 1}),
            later = zone_offset_us(zone, span.to);
    if (earlier != offset) {
        int64_t change = find_change(zone, span.from.us - 1, time.us);
        bool spans_it = may_span_change && local_start(zone, step_us, change - 1) == start;
        span.from.us = spans_it ? start - earlier : change;
    }
    if (later != offset) {
        int64_t change = find_change(zone, time.us, span.to.us);
        bool spans_it = may_span_change && local_start(zone, step_us, change) == start;
        span.to.us = spans_it ? start + step_us - later : change;
    }
    return span;
}

char *calendar_date(Zone *zone, UtcTime time, char text[UTC_TEXT_SIZE]) {
    calendar_time(zone, time, text);
    text[strcspn(text, "T")] = '\0';
    return text;
}

char *calendar_time(Zone *zone, UtcTime time, char text[UTC_TEXT_SIZE]) {
    int64_t offset = zone_offset_us(zone, time);
    int minutes = (int)(llabs(offset) / MINUTE_US);
    size_t length = strcspn(utc_format((UtcTime){time.us + offset}, text), ".");
    snprintf(text + length, UTC_TEXT_SIZE - length, "%c%02d:%02d", offset < 0 ? '-' : '+',
             minutes / 60, minutes % 60);
    return text;
}
