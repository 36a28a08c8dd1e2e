#include "input/import/table/preamble.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "input/import/table/time_cells.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

enum { LINE_SIZE = 256 };

/* Lower case, with every separator a single space. */
static void make_plain(const char *text, char plain[LINE_SIZE]) {
    size_t size = 0;
    for (; *text && size < LINE_SIZE - 1; text++) {
        char c = strchr(",;\t\"_=", *text) ? ' ' : (char)tolower((unsigned char)*text);
        if (c != ' ' || (size > 0 && plain[size - 1] != ' '))
            plain[size++] = c;
    }
    plain[size - (size > 0 && plain[size - 1] == ' ')] = '\0';
}

/* What follows the first of the keys that the line has, or NULL. */
static const char *value_of(const char *line, const char *keys) {
    char key[NAME_SIZE];
    while (text_list_next(&keys, key, sizeof key)) {
        const char *found = strstr(line, key);
        if (found) {
            found += strlen(key);
            found += text_starts_with(found, " (hz)") ? 5 : 0;
            return found + strspn(found, " :");
        }
    }
    return NULL;
}

static double find_rate(const char *line) {
    const char *named = value_of(line, "sample rate, samplerate, sampling rate, samplingrate, "
                                       "sampling frequency, measurement frequency, update rate");
    const char *at = strstr(line, " at ");
    double rate;
    const char *unit = named || at ? number_scan(named ? named : at + 4, '.', &rate) : NULL;
    if (!unit || !(rate >= 1e-4 && rate <= 1e5))
        return 0;
    unit += *unit == ' ';
    return text_starts_with(unit, "hz") || text_starts_with(unit, "hertz") ||
                   (named && *unit == '\0')
               ? rate
               : 0;
}

Preamble preamble_read(const Layout *layout) {
    Preamble preamble = {.date_orders = ORDER_ANY};
    char day[NAME_SIZE / 2] = "", clock[NAME_SIZE / 2] = "";
    for (size_t i = 0; i < layout->preamble; i++) {
        char line[LINE_SIZE];
        Date date;
        make_plain(layout->sample.lines[i].text, line);
        const char *format = value_of(line, "date format");
        const char *start = value_of(line, "start time, starttime, start date, recorded date");
        const char *zone = value_of(line, "time zone, timezone");
        if (zone && !preamble.has_zone)
            preamble.has_zone = zone_in_name(zone, &preamble.east_us);
        if (preamble.rate_hz == 0)
            preamble.rate_hz = find_rate(line);
        if (format && *format && strchr("dmy", *format))
            preamble.date_orders = *format == 'd'   ? ORDER_DMY
                                   : *format == 'm' ? ORDER_MDY
                                                    : ORDER_YMD;
        if (!start || !date_parse(start, ORDER_ANY, &date))
            continue;
        if (date.has_day && date.has_clock)
            text_copy(preamble.start, sizeof preamble.start, start);
        else
            text_copy(date.has_day ? day : clock, sizeof day, start);
    }
    if (*day && *clock)
        snprintf(preamble.start, sizeof preamble.start, "%s %s", day, clock);
    return preamble;
}
