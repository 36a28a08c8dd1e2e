#include "input/import/table/time_cells.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "input/import/table/number_dates.h"
#include "input/rows/number.h"

bool cell_date(const char *cell, unsigned orders, Date *date) {
    return date_parse(cell, orders, date) || number_date_parse(cell, date);
}

bool holds_dates(const Layout *layout, size_t column) {
    const TableColumn *known = &layout->columns[column];
    const char *cell = sample_cell(layout->rows[layout->row_count / 2], column);
    return known->kind == CELL_DATE ||
           (text_has_part(known->heading.letters, "date") && !strpbrk(cell, ".,") &&
            is_spreadsheet_day(strtod(cell, NULL)));
}

bool column_date(const Layout *layout, size_t column, Date *date) {
    for (size_t i = 0; holds_dates(layout, column) && i < layout->row_count; i++) {
        const SampleLine *row = layout->rows[(layout->row_count / 2 + i) % layout->row_count];
        if (cell_date(sample_cell(row, column), ORDER_ANY, date))
            return true;
    }
    return false;
}

size_t clock_column_for(const Layout *layout, size_t column) {
    Date date;
    if (!column_date(layout, column, &date) || date.has_clock)
        return column;
    for (size_t i = 1; i < layout->width; i++)
        if (column_date(layout, (column + i) % layout->width, &date) && !date.has_day)
            return (column + i) % layout->width;
    return column;
}

bool find_date_parts(const Layout *layout, size_t parts[DATE_PARTS]) {
    static const char *const names[DATE_PARTS] = {
        "year, yr, yyyy",      "month, mon, mo",       "day, dd",
        "hour, hours, hr, hh", "minute, minutes, min", "second, seconds, sec, ss"};
    for (size_t part = 0; part < DATE_PARTS; part++) {
        size_t i = 0;
        while (i < layout->width &&
               (layout->columns[i].kind != CELL_NUMBER ||
                !text_list_has(names[part], layout->columns[i].heading.letters)))
            i++;
        if (i == layout->width)
            return false;
        parts[part] = i;
    }
    return true;
}

static bool read_offset(const char *sign, const char *digits, int64_t *east_us) {
    char midnight[NAME_SIZE];
    Date date;
    snprintf(midnight, sizeof midnight, "00:00:00Z%.1s%.*s", sign,
             (int)strspn(digits, "0123456789:"), digits);
    if (!date_parse(midnight, ORDER_ANY, &date))
        return false;
    *east_us = -date.us;
    return true;
}

/* MetaWear's apps write "time (01:00)" and "timestamp (-0500)". */
static bool bare_offset_in_name(const char *name, int64_t *east_us) {
    const char *open = strrchr(name, '(');
    if (!open)
        return false;
    bool has_sign = open[1] == '+' || open[1] == '-';
    const char *digits = open + 1 + has_sign;
    size_t length = strspn(digits, "0123456789:");
    return (length == 5 ? digits[2] == ':' : length == 4 && has_sign) && digits[length] == ')' &&
           read_offset(has_sign ? open + 1 : "+", digits, east_us) && *east_us >= -US_PER_DAY / 2;
}

bool zone_in_name(const char *name, int64_t *east_us) {
    const char *zone = strcasestr(name, "utc") ? strcasestr(name, "utc") : strcasestr(name, "gmt");
    if (!zone)
        return bare_offset_in_name(name, east_us);
    if (is_letter(zone[3]) || strcasestr(name, "local"))
        return false;
    const char *sign = zone + 3 + strspn(zone + 3, " ");
    return *sign == '+' || *sign == '-' ? read_offset(sign, sign + 1, east_us)
                                        : read_offset("", "", east_us);
}

/* Its digits, taken as a whole number. */
static int64_t fraction_as_count(const Date *date) {
    int64_t count = date->fraction_us / 1000;
    for (int digits = date->fraction_digits; digits < 3; digits++)
        count /= 10;
    return count;
}

/* Decimals would either keep one length or drop their last zeros, and some would start with one. */
bool fraction_counts_ms(const Layout *layout, size_t column) {
    bool has_short = false, has_long = false, keeps_zeros = false;
    for (size_t i = 0; i < layout->row_count; i++) {
        Date date;
        if (!date_parse(sample_cell(layout->rows[i], column), ORDER_ANY, &date))
            continue;
        int digits = date.fraction_digits;
        if (digits > 3 || (digits > 1 && date.fraction_us < US_PER_S / 10))
            return false;
        has_short |= digits < 3 && date.fraction_us > 0;
        has_long |= digits == 3;
        keeps_zeros |= digits > 1 && fraction_as_count(&date) % 10 == 0;
    }
    return has_short && has_long && keeps_zeros;
}

typedef struct {
    unsigned orders;
    char example[NAME_SIZE]; /* the first date that may be read in several ways */
    int64_t line;
    int64_t last_day[ORDER_YMD + 1], longest_leap[ORDER_YMD + 1];
} OrderEvidence;

static void weigh_date(OrderEvidence *evidence, const char *cell, int64_t line) {
    Date date;
    if (!date_parse(cell, evidence->orders, &date) || !date.has_day)
        return;
    evidence->orders = date.orders;
    if (date.ambiguous && evidence->line == 0) {
        text_copy(evidence->example, sizeof evidence->example, cell);
        evidence->line = line;
    }
    for (unsigned order = ORDER_DMY; order <= ORDER_YMD; order *= 2) {
        if (!(evidence->orders & order) || !date_parse(cell, order, &date))
            continue;
        int64_t day = date.us / US_PER_DAY, leap = llabs(day - evidence->last_day[order]);
        if (evidence->last_day[order] != 0 && leap > evidence->longest_leap[order])
            evidence->longest_leap[order] = leap;
        evidence->last_day[order] = day;
    }
}

/* A recording runs from one day into the next, not into the next month. */
static unsigned likely_orders(const OrderEvidence *evidence) {
    unsigned smooth = 0;
    for (unsigned order = ORDER_DMY; order <= ORDER_YMD; order *= 2)
        if (evidence->orders & order && evidence->longest_leap[order] <= 1)
            smooth |= order;
    return smooth ? smooth : evidence->orders;
}

static bool is_single(unsigned orders) {
    return (orders & (orders - 1)) == 0;
}

bool settle_date_order(const Layout *layout, Lines *lines, size_t column, unsigned *orders,
                       Error *error) {
    OrderEvidence evidence = {.orders = *orders};
    TextLine line;
    const char *example = sample_cell(layout->rows[layout->row_count / 2], column);
    Date date;
    /* A year in front, a month's name and dots read the same whatever is allowed. */
    if (is_single(*orders) ||
        (cell_date(example, ORDER_ANY, &date) &&
         (is_single(date.orders) || date.orders == ORDER_ANY) && !date.ambiguous)) {
        *orders = is_single(*orders) ? *orders : date.orders;
        return true;
    }
    lines->rewind(lines, false);
    for (size_t i = 0; !is_single(evidence.orders) && lines->next(lines, &line); i++) {
        const char *cell = "";
        char *cursor = line.text;
        for (size_t skipped = 0; skipped <= column; skipped++)
            cell = cursor ? cell_take(&cursor, layout->sample.separator) : "";
        if (i >= layout->first_data)
            weigh_date(&evidence, cell, line.number);
    }
    *orders = likely_orders(&evidence);
    if (!date_parse(evidence.example, *orders, &date) || !date.ambiguous)
        return true;
    return FAIL(error, ERROR_INPUT,
                "line %" PRId64 ": the order of day and month in \"%s\" is not known: give "
                "--date-order dmy, mdy or ymd",
                evidence.line, evidence.example);
}

static int64_t mend_chat_time(DateReader *reader, const Date *date) {
    return chat_clock_mend(&reader->chat,
                           (ChatStamp){date->us - date->fraction_us, (int)fraction_as_count(date)});
}

static bool leave_zone(DateReader *reader, const char *cell, int64_t local_us, int64_t *us) {
    Zone *zone = reader->reading->zone;
    UtcTime time;
    if (!zone_to_utc(zone, local_us, reader->last, &time))
        return FAIL(&reader->failure, ERROR_INPUT,
                    "clocks in %s skip \"%.40s\", so the logger ignores daylight saving: give its "
                    "fixed offset, such as --tz +01:00",
                    zone_name(zone), cell);
    if (!reader->started)
        report_notice(reader->reading->report, "its times have no zone, and were read in %s",
                      zone_name(zone));
    else if (local_us - time.us != reader->offset_us)
        report_notice(reader->reading->report,
                      "daylight saving changes within it; if the logger ignores that, give its "
                      "fixed offset, such as --tz +01:00");
    if (!reader->started)
        reader->reading->report->zone_offset_us = local_us - time.us;
    reader->started = true;
    reader->offset_us = local_us - time.us;
    reader->last = time;
    *us = time.us;
    return true;
}

bool date_reader_take(DateReader *reader, const char *cell, const char *clock, int64_t *us) {
    Date date, of_day;
    if (!cell_date(cell, reader->orders, &date))
        return false;
    if (clock) {
        if (!cell_date(clock, ORDER_ANY, &of_day) || of_day.has_day)
            return false;
        of_day.us += date.us;
        of_day.has_day = true;
        date = of_day;
    }
    if (reader->counts_ms)
        date.us += fraction_as_count(&date) * 1000 - date.fraction_us;
    if (!date.has_day) {
        *us = day_counter_add(&reader->days, date.us);
        return !reader->dated;
    }
    *us = reader->from_chat ? mend_chat_time(reader, &date) : date.us;
    if (!date.has_zone && reader->has_named_zone)
        *us -= reader->named_east_us;
    return date.has_zone || reader->has_named_zone || leave_zone(reader, cell, *us, us);
}
