#include "input/rows/chat_line.h"

#include <string.h>

#include "base/utc_text.h"
#include "input/rows/number.h"

enum { ROW_MS = 200, STANDARD_VALUES = 13, FEEDING_VALUES = 7 };

#define ACCEL "accel.x:m/s2, accel.y:m/s2, accel.z:m/s2"

const char *chat_columns(ChatLayout layout) {
    /* Left out: the "compensated" heading, which uses no magnetometer. The feeding variant's
     * pitch, roll and yaw are turning rates, the first two mixed, so they do not become gyro. */
    static const char *const lists[] = {
        [CHAT_STANDARD] = "time:date, ir, " ACCEL ", heading:deg, -, temperature:degC, light, "
                          "tilt.roll:deg, tilt.pitch:deg, mag.x, mag.y, mag.z",
        [CHAT_FEEDING_CARD] = "time:date, ir, temperature:degC, light, hall, " ACCEL
                              ", turning.pitch:rad/s, turning.roll:rad/s, turning.yaw:rad/s, "
                              "mag.x:uT, mag.y:uT, mag.z:uT",
        [CHAT_FEEDING_SERIAL] = "time:date, ir, " ACCEL ", temperature:degC, light, hall",
    };
    return lists[layout];
}

/* Up to four digits no greater than `most`, then one of `endings` unless that is NULL. */
static bool take_part(const char **text, int most, const char *endings, int *value) {
    const char *start = *text;
    for (*value = 0; is_digit(**text) && *text - start < 4; ++*text)
        *value = *value * 10 + (**text - '0');
    if (*text == start || *value > most)
        return false;
    return !endings || (**text != '\0' && strchr(endings, *(*text)++));
}

const char *chat_stamp_scan(const char *text, ChatStamp *stamp) {
    int year, month, day, hour, minute, second;
    int64_t days;
    bool quoted = *text == '"';
    text += quoted;
    if (!take_part(&text, 2200, "/", &year) || !take_part(&text, 12, "/", &month) ||
        !take_part(&text, 31, " ", &day) || !take_part(&text, 23, ":", &hour) ||
        !take_part(&text, 59, ":", &minute) || !take_part(&text, 59, ".,", &second) ||
        !take_part(&text, 999, quoted ? "\"" : NULL, &stamp->ms) || year < 1970 ||
        !days_from_date(year, month, day, &days))
        return NULL;
    stamp->second_us = (days * 86400 + (hour * 60 + minute) * 60 + second) * US_PER_S;
    return text;
}

/* A comma, perhaps a label, and a number. */
static const char *scan_field(const char *text, double *value) {
    if (*text++ != ',')
        return NULL;
    text += strspn(text, " ");
    const char *end = number_scan(text, '.', value);
    if (end)
        return end;
    while (is_letter(*text))
        text++;
    return *text == ' ' ? number_scan(text + strspn(text, " "), '.', value) : NULL;
}

static bool is_end(const char *text) {
    return text[strspn(text, " \t")] == '\0';
}

bool chat_line_layout(const char *text, ChatLayout *layout) {
    ChatStamp stamp;
    double value;
    size_t count = 0;
    const char *at = chat_stamp_scan(text, &stamp);
    bool labelled = at && strstr(at, "IR ");
    for (; at && !is_end(at); count++)
        at = scan_field(at, &value);
    *layout = labelled ? CHAT_FEEDING_SERIAL : CHAT_STANDARD;
    return at && count == (labelled ? FEEDING_VALUES : STANDARD_VALUES);
}

bool chat_line_parse(const char *text, const Columns *columns, ChatStamp *stamp, Row *row) {
    row_clear(row, columns);
    text = chat_stamp_scan(text, stamp);
    for (size_t i = 1; text && i < columns->count; i++) {
        double value;
        text = scan_field(text, &value);
        if (text && columns->items[i].role == COLUMN_VALUE)
            row_set(row, &columns->items[i], value);
    }
    return text && is_end(text);
}

int64_t chat_clock_mend(ChatClock *clock, ChatStamp stamp) {
    int64_t seconds_on = stamp.second_us - clock->last.second_us;
    if (clock->started && seconds_on == US_PER_S && stamp.ms > clock->last.ms + ROW_MS / 2)
        stamp.ms = 0;
    else if (clock->started && seconds_on == 0 && stamp.ms == 0 && clock->last.ms > 0)
        stamp.ms = 999;
    *clock = (ChatClock){stamp, true};
    return stamp.second_us + stamp.ms * INT64_C(1000);
}
