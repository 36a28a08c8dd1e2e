#include "input/import/table/preamble.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "input/import/table/time_cells.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

/* Lower case, with every separator a single space. */
static void make_plain(const Layout *layout, size_t index, char plain[PREAMBLE_LINE_SIZE]) {
    const char *text = layout->sample.lines[index].text;
    size_t size = 0;
    for (bool quoted = false; *text && size < PREAMBLE_LINE_SIZE - 1; text++) {
        char c = strchr(",;|\t\"_=", *text) ? ' ' : (char)tolower((unsigned char)*text);
        quoted ^= *text == '"';
        bool in_number = size > 0 && is_digit(plain[size - 1]) && is_digit(text[1]);
        if (in_number && *text == ',' && (quoted || layout->sample.separator != ','))
            c = '.';
        /* Movella's "17:31:07_886". */
        if (in_number && *text == '_' && size > 2 && plain[size - 3] == ':')
            c = '.';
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

const char *preamble_find(const Layout *layout, const char *keys, char line[PREAMBLE_LINE_SIZE]) {
    for (size_t i = 0; i < layout->preamble; i++) {
        make_plain(layout, i, line);
        const char *value = value_of(line, keys);
        if (value)
            return value;
    }
    return NULL;
}

double preamble_number(const Layout *layout, const char *keys) {
    char line[PREAMBLE_LINE_SIZE];
    const char *value = preamble_find(layout, keys, line);
    double number;
    return value && number_scan(value, '.', &number) ? number : NAN;
}

/* Cuts off what follows the date, such as a remark or a zone's ambiguous abbreviation. */
static bool read_start(char *start, Date *date) {
    while (!date_parse(start, ORDER_ANY, date)) {
        char *last = strrchr(start, ' ');
        if (!last)
            return false;
        *last = '\0';
    }
    return true;
}

static double find_rate(const char *line) {
    const char *named = value_of(line, "sample rate, samplerate, sampling rate, samplingrate, "
                                       "sampling frequency, measurement frequency, update rate, "
                                       "output rate, outputrate");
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
        char line[PREAMBLE_LINE_SIZE];
        Date date;
        make_plain(layout, i, line);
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
        if (!start || !read_start(line + (start - line), &date))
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
