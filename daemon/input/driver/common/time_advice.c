#include "input/driver/common/time_advice.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "base/memory.h"
#include "input/rows/pace_check.h"

static const char *unit_in_name(const char *name) {
    static const char *const names[][2] = {
        {"millis", "ms"},   {"ms", "ms"},       {"t_ms", "ms"},      {"time_ms", "ms"},
        {"ticks_ms", "ms"}, {"micros", "us"},   {"us", "us"},        {"t_us", "us"},
        {"time_us", "us"},  {"ticks_us", "us"}, {"timestamp", "ms"}, {"seconds", "s"}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i][0]) == 0)
            return names[i][1];
    return NULL;
}

static bool has_stream(const Columns *columns, const char *name) {
    for (size_t i = 0; i < columns->stream_count; i++)
        if (strcasecmp(columns->streams[i].name, name) == 0)
            return true;
    return false;
}

TimeAdvice time_advice_on_columns(const Columns *columns) {
    TimeAdvice advice = {0};
    if (columns->has_time)
        return advice;
    const char *name = NULL;
    for (size_t i = 0; i < columns->stream_count && !name; i++)
        name = unit_in_name(columns->streams[i].name) ? columns->streams[i].name : NULL;
    bool has_axes =
        has_stream(columns, "x") && has_stream(columns, "y") && has_stream(columns, "z");
    const char *axes = "accel.x:g, accel.y:g, accel.z:g";
    if (name) {
        snprintf(advice.cause, sizeof advice.cause,
                 "\"%s\" is stored as a value and is not used as the time%s", name,
                 has_axes ? ", and x, y and z are not searched for impacts" : "");
        snprintf(advice.remedy, sizeof advice.remedy, "in columns, write time:%s%s%s%s",
                 unit_in_name(name), has_axes ? ", " : " in its place", has_axes ? axes : "",
                 has_axes ? ", with the sketch's own units" : "");
    } else if (has_axes) {
        text_copy(
            advice.cause, sizeof advice.cause,
            "x, y and z are stored as three streams of no known kind, and are not searched for impacts");
        snprintf(advice.remedy, sizeof advice.remedy,
                 "in columns, name their stream and unit, such as %s", axes);
    }
    return advice;
}

/* The unit in which the numbers would keep time, or NULL. */
static const char *likely_unit(TimeUnit stated, double ratio) {
    static const double seconds[] = {
        [TIME_S] = 1,        [TIME_MS] = 1e-3, [TIME_US] = 1e-6, [TIME_NS] = 1e-9,
        [TIME_100US] = 1e-4, [TIME_MIN] = 60,  [TIME_H] = 3600};
    for (size_t unit = 0; unit < COUNT_OF(seconds) && stated < COUNT_OF(seconds); unit++)
        if (fabs(ratio * seconds[unit] / seconds[stated] - 1) < 0.1)
            return time_unit_name((TimeUnit)unit);
    return NULL;
}

TimeAdvice time_advice_on_pace(const Columns *columns, double ratio, bool corrected) {
    TimeAdvice advice = {0};
    if (ratio == 1)
        return advice;
    if (!columns->has_time) {
        snprintf(advice.cause, sizeof advice.cause,
                 "lines come %.10g times as fast as rate says; %s", pace_roughly(ratio),
                 corrected ? "that is being corrected" : "times are wrong");
        text_copy(advice.remedy, sizeof advice.remedy,
                  "set rate to the number of lines a second, or leave it out");
        return advice;
    }
    const char *unit = likely_unit(columns->time_unit, ratio),
               *stated = time_unit_name(columns->time_unit);
    snprintf(advice.cause, sizeof advice.cause,
             "the time column, read as %s, runs %.10g times too %s; %s", stated,
             pace_roughly(ratio > 1 ? ratio : 1 / ratio), ratio > 1 ? "fast" : "slow",
             corrected ? "that is being corrected" : "times and impacts are wrong");
    if (ratio <= 0)
        text_copy(advice.cause, sizeof advice.cause,
                  "the time column stands still; times and impacts are wrong");
    if (unit)
        snprintf(advice.remedy, sizeof advice.remedy, "in columns, write time:%s", unit);
    else
        text_copy(advice.remedy, sizeof advice.remedy,
                  "check the column, its unit and the board's clock speed; if the sketch sleeps, "
                  "write - for that column");
    return advice;
}
