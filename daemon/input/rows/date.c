#include "input/rows/date.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/utc_text.h"
#include "input/rows/number.h"

enum { FIRST_YEAR = 1900, LAST_YEAR = 2200, MOST_DIGITS = 8 };

/* What has been found so far. Words and numbers may come in almost any order. */
typedef struct {
    int parts[3], digits[3], count; /* of the day, in numbers */
    int month;                      /* if it was a word */
    bool dotted;
    int64_t clock_us, east_us, elapsed_days;
    Date *date;
} Pieces;

static int take_digits(const char **text, int most, int *value) {
    int digits = 0;
    for (*value = 0; digits < most && is_digit(**text); digits++)
        *value = *value * 10 + (*(*text)++ - '0');
    return digits;
}

static const char *scan_fraction(const char *text, Date *date) {
    if ((*text != '.' && *text != ',' && *text != ':') || !is_digit(text[1]))
        return text;
    bool counts_ms = *text == ':';
    int64_t ns = 0, weight = NS_PER_S;
    for (text++; is_digit(*text); text++, date->fraction_digits++)
        ns += (weight /= 10) * (*text - '0');
    for (; counts_ms && date->fraction_digits < 3; date->fraction_digits++)
        ns /= 10;
    date->fraction_us = (ns + NS_PER_US / 2) / NS_PER_US;
    return text;
}

/* Hours, minutes and perhaps seconds. `mark` is what stands between them, or NUL for nothing. */
static const char *scan_clock(const char *text, char mark, Pieces *pieces) {
    int hours, minutes, seconds = 0;
    take_digits(&text, mark ? 4 : 2, &hours);
    text += mark != '\0';
    if (pieces->date->has_clock || take_digits(&text, 2, &minutes) == 0)
        return NULL;
    if (mark ? *text == mark : is_digit(*text)) {
        text += mark != '\0';
        if (take_digits(&text, 2, &seconds) == 0)
            return NULL;
        text = scan_fraction(text, pieces->date);
    } else if (*text == '.' && is_digit(text[1]) && pieces->count == 0) {
        /* "05:03.2" is how Excel shows a time with a fraction: minutes and seconds. */
        text = scan_fraction(text, pieces->date);
        seconds = minutes;
        minutes = hours % 60;
        hours /= 60;
    }
    pieces->date->has_clock = true;
    pieces->clock_us =
        ((hours * 60 + minutes) * 60 + seconds) * US_PER_S + pieces->date->fraction_us;
    return minutes < 60 && seconds <= 60 && !is_digit(*text) ? text : NULL;
}

static const char *scan_offset(const char *text, Pieces *pieces) {
    int sign = *text++ == '-' ? -1 : 1, hours, minutes;
    take_digits(&text, 2, &hours);
    text += *text == ':';
    take_digits(&text, 2, &minutes);
    pieces->east_us = sign * (hours * 60 + minutes) * 60 * US_PER_S;
    pieces->date->has_zone = true;
    return hours <= 14 && minutes < 60 && !is_digit(*text) ? text : NULL;
}

/* Not the dash in a day that follows its time, as in "14:05 31-01-2024". */
static bool starts_offset(const char *text, const Pieces *pieces) {
    int parts = pieces->count + (pieces->month > 0);
    bool within_day = parts > 0 && parts < 3 && text[-1] != ' ' && !pieces->date->has_zone;
    return (*text == '+' || (*text == '-' && !within_day)) && is_digit(text[1]);
}

static void add_part(Pieces *pieces, int value, int digits) {
    pieces->parts[pieces->count] = value;
    pieces->digits[pieces->count++] = digits;
}

static const char *scan_number(const char *text, Pieces *pieces) {
    const char *end = text;
    int value, digits = take_digits(&end, MOST_DIGITS, &value);
    if (*end == ':' && digits <= 4)
        return scan_clock(text, ':', pieces);
    if (pieces->count + (pieces->month > 0) >= 3) {
        bool marked = digits <= 2 && (*end == '.' || *end == '-');
        return marked || digits == 6 ? scan_clock(text, marked ? *end : '\0', pieces) : NULL;
    }
    if (digits == MOST_DIGITS && pieces->count == 0) {
        add_part(pieces, value / 10000, 4);
        add_part(pieces, value / 100 % 100, 2);
        add_part(pieces, value % 100, 2);
        return end;
    }
    pieces->dotted |= *end == '.' && pieces->count == 0;
    add_part(pieces, value, digits);
    return digits <= 4 ? end : NULL;
}

/* Which of the names the word is, whole or cut to three letters or more, counting from 1. */
static int name_number(const char *word, size_t length, const char *const *names, size_t count) {
    for (size_t i = 0; length >= 3 && i < count; i++)
        if (strncasecmp(word, names[i], length) == 0)
            return (int)i + 1;
    return 0;
}

static bool is_word(const char *text, size_t length, const char *word) {
    return strlen(word) == length && strncasecmp(text, word, length) == 0;
}

/* Only abbreviations that mean one thing; CST and IST do not. */
static bool take_zone_name(const char *text, size_t length, Pieces *pieces) {
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"z", 0},    {"utc", 0},  {"gmt", 0},  {"wet", 0},  {"west", 1},  {"cet", 1},
                 {"cest", 2}, {"eet", 2},  {"eest", 3}, {"jst", 9},  {"aest", 10}, {"aedt", 11},
                 {"est", -5}, {"edt", -4}, {"mst", -7}, {"mdt", -6}, {"pst", -8},  {"pdt", -7}};
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        if (is_word(text, length, zones[i].name)) {
            pieces->east_us = zones[i].hours * (US_PER_DAY / 24);
            pieces->date->has_zone = true;
            return true;
        }
    }
    return false;
}

static int month_number(const char *word, size_t length) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    /* As a spreadsheet shortens them in German, Dutch, Spanish, Italian and Portuguese. */
    static const char *const others[] = {"ene, gen",      "fev",           "mrz, mrt", "abr",
                                         "mai, mei, mag", "giu",           "lug",      "ago",
                                         "set",           "okt, ott, out", "",         "dez, dic"};
    char lower[4] = "";
    for (size_t i = 0; length == 3 && i < length; i++)
        lower[i] = (char)(word[i] | 0x20);
    int month = name_number(word, length, months, COUNT_OF(months));
    for (size_t i = 0; !month && *lower && i < COUNT_OF(others); i++)
        month = text_list_has(others[i], lower) ? (int)i + 1 : 0;
    return month;
}

static const char *scan_word(const char *text, Pieces *pieces) {
    static const char *const days[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};
    const int64_t hour = US_PER_DAY / 24;
    size_t length = 0;
    while (is_letter(text[length]))
        length++;
    if (is_word(text, length, "t"))
        return text + length;
    if ((is_word(text, length, "days") || is_word(text, length, "day")) && pieces->count == 1) {
        pieces->elapsed_days = pieces->parts[--pieces->count];
        return text + length;
    }
    bool afternoon = is_word(text, length, "pm");
    if (afternoon || is_word(text, length, "am")) {
        if (!pieces->date->has_clock || pieces->clock_us >= 13 * hour)
            return NULL;
        pieces->clock_us = pieces->clock_us % (12 * hour) + (afternoon ? 12 * hour : 0);
    } else if (!take_zone_name(text, length, pieces) &&
               !name_number(text, length, days, COUNT_OF(days))) {
        if (pieces->month || !(pieces->month = month_number(text, length)))
            return NULL;
    }
    return text + length;
}

static bool day_number(int year, int year_digits, int month, int day, int64_t *days) {
    if (year_digits == 2)
        year += year < 69 ? 2000 : 1900;
    return year >= FIRST_YEAR && year <= LAST_YEAR && days_from_date(year, month, day, days);
}

static bool day_in_order(const Pieces *pieces, DateOrder order, int64_t *days) {
    const int *part = pieces->parts, *digits = pieces->digits;
    if (order == ORDER_YMD)
        return day_number(part[0], digits[0], part[1], part[2], days);
    return day_number(part[2], digits[2], part[order == ORDER_DMY], part[order != ORDER_DMY], days);
}

static bool find_day(const Pieces *pieces, unsigned orders, int64_t *days) {
    const int *part = pieces->parts, *digits = pieces->digits;
    Date *date = pieces->date;
    if (pieces->month) {
        int year = digits[0] == 4 ? 0 : 1;
        return pieces->count == 2 &&
               day_number(part[year], digits[year], pieces->month, part[1 - year], days);
    }
    if (pieces->count != 3)
        return false;
    if (digits[0] == 4)
        return day_in_order(pieces, ORDER_YMD, days);
    /* Dots put the day first in every country that uses them. */
    if (pieces->dotted && orders & ORDER_DMY)
        orders = ORDER_DMY;
    date->orders = 0;
    for (unsigned order = ORDER_YMD; order >= ORDER_DMY; order /= 2) {
        int64_t day;
        if (orders & order && day_in_order(pieces, (DateOrder)order, &day)) {
            date->ambiguous |= date->orders != 0 && day != *days;
            date->orders |= order;
            *days = day;
        }
    }
    return date->orders != 0;
}

/* After an offset, the zone's name may follow in brackets. */
static const char *skip_mark(const char *text, const Date *date) {
    if (strchr(" -/.,_", *text))
        return text + 1;
    if (date->has_zone && (*text == '(' || *text == '['))
        return text + strlen(text);
    bool ends_part = text_starts_with(text, "年") || text_starts_with(text, "月") ||
                     text_starts_with(text, "日");
    return ends_part ? text + strlen("年") : NULL;
}

bool date_parse(const char *text, unsigned orders, Date *date) {
    Pieces pieces = {.date = date};
    *date = (Date){.orders = orders};
    while (text && *text) {
        if (is_digit(*text))
            text = scan_number(text, &pieces);
        else if (is_letter(*text))
            text = scan_word(text, &pieces);
        else if (date->has_clock && starts_offset(text, &pieces))
            text = scan_offset(text, &pieces);
        else
            text = skip_mark(text, date);
    }
    int64_t days = pieces.elapsed_days;
    date->has_day = pieces.count > 0 || pieces.month > 0;
    if (!text || !(date->has_day || date->has_clock))
        return false;
    if (date->has_day && (pieces.clock_us > US_PER_DAY || !find_day(&pieces, orders, &days)))
        return false;
    date->us = days * US_PER_DAY + pieces.clock_us - pieces.east_us;
    return true;
}

int64_t day_counter_add(DayCounter *counter, int64_t clock_us) {
    const int64_t hour = US_PER_DAY / 24;
    if (counter->last_us > 20 * hour && counter->last_us <= US_PER_DAY && clock_us < 4 * hour &&
        counter->days_us < MOST_STAMP_US / 2)
        counter->days_us += US_PER_DAY;
    counter->last_us = clock_us;
    return counter->days_us + clock_us;
}
