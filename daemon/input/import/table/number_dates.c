#include "input/import/table/number_dates.h"

#include <stdio.h>
#include <string.h>

#include "input/import/table/time_candidate.h"
#include "input/import/table/time_cells.h"
#include "input/rows/number.h"

enum { SPREADSHEET_1970 = 25569, MATLAB_TO_SPREADSHEET = 693960 };

bool is_spreadsheet_day(double number) {
    return number >= 36526 && number < 73050;
}

static bool parse_days(const char *cell, Date *date) {
    int64_t parts; /* of 8.64 microseconds */
    const char *end = stamp_scan(cell, strchr(cell, ',') ? ',' : '.', 10, &parts);
    if (!end || *end || parts < 0)
        return false;
    double days = (double)parts / 1e10;
    *date = (Date){.us = (parts * 864 + 50000) / 100000 * 1000, .orders = ORDER_ANY};
    if (is_spreadsheet_day(days - MATLAB_TO_SPREADSHEET)) {
        days -= MATLAB_TO_SPREADSHEET;
        date->us -= MATLAB_TO_SPREADSHEET * US_PER_DAY;
    }
    date->has_day = is_spreadsheet_day(days);
    date->has_clock = !date->has_day || parts % INT64_C(10000000000) != 0;
    date->us -= date->has_day ? SPREADSHEET_1970 * US_PER_DAY : 0;
    return date->has_day || days < 2;
}

static size_t whole_digits(const char *cell) {
    return strspn(cell, "0123456789");
}

bool number_date_parse(const char *cell, Date *date) {
    char spaced[NAME_SIZE];
    size_t digits = whole_digits(cell);
    if (digits == 6 && *cell <= '2')
        snprintf(spaced, sizeof spaced, "%.2s:%.2s:%.20s", cell, cell + 2, cell + 4);
    else if (digits == 8 || digits == 14)
        snprintf(spaced, sizeof spaced, "%.8s %.20s", cell, cell + 8);
    else if (digits == 17)
        snprintf(spaced, sizeof spaced, "%.8s %.6s.%.20s", cell, cell + 8, cell + 14);
    else
        return parse_days(cell, date);
    return date_parse(spaced, ORDER_ANY, date);
}

static bool has_column_of_days(const Layout *layout) {
    Date date;
    for (size_t i = 0; i < layout->width; i++)
        if (column_date(layout, i, &date) && !date.has_clock)
            return true;
    return false;
}

/* A counter soon comes to a sixtieth second. */
static bool all_are_dates(const Layout *layout, size_t column) {
    size_t others = 0;
    Date date;
    for (size_t i = 0; i < layout->row_count; i++)
        others += !number_date_parse(sample_cell(layout->rows[i], column), &date);
    return others * 20 <= layout->row_count;
}

/* As seconds, the steps of a count of days would be those of a rate that no wearable has. */
static bool could_be_dates(const Layout *layout, size_t column, bool beside_days) {
    TimeCandidate numbers = candidate_measure(layout, column);
    size_t digits = whole_digits(sample_cell(layout->rows[layout->row_count / 2], column));
    bool named_date = text_has_part(layout->columns[column].heading.letters, "date");
    bool fine = numbers.step > 0 && numbers.step < (beside_days ? 1e-3 : 2e-5);
    if (is_spreadsheet_day(numbers.first - MATLAB_TO_SPREADSHEET))
        return fine || named_date;
    if (numbers.first < 1)
        return fine && numbers.first > 0.01;
    return digits == 14 || digits == 17 || (digits == 8 && named_date) ||
           (digits == 6 && beside_days);
}

static void find_among(Layout *layout, bool beside_days) {
    for (size_t i = 0; i < layout->width; i++) {
        TableColumn *column = &layout->columns[i];
        if (column->kind == CELL_NUMBER && heading_names_a_time(&column->heading) &&
            !stated_time_unit(column) && could_be_dates(layout, i, beside_days) &&
            all_are_dates(layout, i))
            column->kind = CELL_DATE;
    }
}

void layout_find_number_dates(Layout *layout) {
    find_among(layout, false);
    if (has_column_of_days(layout))
        find_among(layout, true);
}
