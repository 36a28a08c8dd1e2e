#include "input/import/table/time_candidate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/number_dates.h"
#include "input/import/table/numbers.h"
#include "input/import/table/time_cells.h"
#include "input/rows/date.h"

enum { LEAST_BURSTS = 8 };

static const char *const unit_names[] = {"s", "ms", "us", "ns"};

double counts_per_second(const char *unit) {
    for (size_t i = 0; i < COUNT_OF(unit_names); i++)
        if (text_equal(unit, unit_names[i]))
            return pow(1000, (double)i);
    if (text_equal(unit, "100us"))
        return 1e4;
    return text_equal(unit, "min") ? 1.0 / 60 : text_equal(unit, "h") ? 1.0 / 3600 : 1;
}

/* A date gives seconds. A day alone takes the time of day from another column. */
static double time_in_row(const Layout *layout, size_t row, size_t column, size_t clock_column) {
    Date date, clock = {0};
    if (layout->columns[column].kind != CELL_DATE && clock_column == column)
        return layout_number(layout, row, column);
    if (!cell_date(sample_cell(layout->rows[row], column), ORDER_ANY, &date) ||
        (clock_column != column &&
         !cell_date(sample_cell(layout->rows[row], clock_column), ORDER_ANY, &clock)))
        return NAN;
    return (double)(date.us + clock.us) / 1e6;
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* `rises` are sorted. The longest few may be gaps, and do not count. */
static double pause_between_bursts(const double *rises, size_t count) {
    size_t usual = count - count / 50, first_long = 0;
    double times[2] = {0};
    for (size_t i = 0; i < usual; i++) {
        bool is_long = rises[i] > 4 * rises[count / 2];
        times[is_long] += rises[i];
        first_long += !is_long;
    }
    return usual - first_long >= LEAST_BURSTS && times[1] > times[0]
               ? rises[(first_long + usual) / 2]
               : 0;
}

TimeCandidate candidate_measure(const Layout *layout, size_t column) {
    TimeCandidate candidate = {.column = column, .first = NAN};
    double *rises = allocate(layout->row_count, sizeof *rises), last = NAN, steps = 0;
    size_t count = 0, clock_column = clock_column_for(layout, column);
    for (size_t row = 0; row < layout->row_count; row++) {
        double time = time_in_row(layout, row, column, clock_column), step = time - last;
        if (isnan(time))
            continue;
        if (isnan(last) || (candidate.first == 0 && step > 1e8))
            candidate.first = time;
        steps += !isnan(last);
        candidate.repeats += step == 0;
        candidate.falls += step < 0;
        if (step > 0)
            rises[count++] = step;
        candidate.span = time - candidate.first;
        last = time;
    }
    qsort(rises, count, sizeof *rises, compare_numbers);
    candidate.step = count ? rises[count / 2] : 0;
    candidate.rises_evenly = count == 0 || rises[count * 4 / 5] < 1.01 * rises[0];
    candidate.pause = pause_between_bursts(rises, count);
    candidate.repeats /= fmax(steps, 1);
    candidate.falls /= fmax(steps, 1);
    free(rises);
    return candidate;
}

/* The unit in which it is a Unix time of this century, with a step that a sensor might have. */
static const char *unix_unit(const TimeCandidate *candidate, bool named_so) {
    for (size_t i = 0; i < COUNT_OF(unit_names); i++) {
        double scale = counts_per_second(unit_names[i]), seconds = candidate->first / scale;
        if (seconds >= 1e9 && seconds < 4e9 && (named_so || candidate->step / scale <= 900))
            return unit_names[i];
    }
    return NULL;
}

/* Apart from the others, since beside a measurement "min" and "hr" mean something else. */
static const char *long_unit(const Heading *heading) {
    static const char *const spellings[][2] = {{"min", "min, mins, minute, minutes"},
                                               {"h", "h, hr, hrs, hour, hours"}};
    const char *last = strrchr(heading->words, '_');
    Heading unit = heading_parse(*heading->unit ? heading->unit : last ? last : heading->words);
    bool is_heart_rate = !*heading->unit && text_equal(unit.letters, "hr");
    for (size_t i = 0; i < COUNT_OF(spellings) && !is_heart_rate; i++)
        if (text_list_has(spellings[i][1], unit.letters))
            return spellings[i][0];
    return NULL;
}

const char *stated_time_unit(const TableColumn *column) {
    static const char *const parts[][2] = {
        {"ms", "milli, msec"}, {"us", "micro, usec"}, {"ns", "nano, nsec"}, {"s", "second, secs"}};
    const Heading *heading = &column->heading;
    const char *unit = time_unit_spelt(*column->unit ? column->unit : heading->unit);
    for (size_t i = 0; !unit && i < COUNT_OF(parts); i++) {
        const char *end = strstr(heading->letters, "time");
        end = end ? end + (text_starts_with(end, "timestamp") ? 9 : 4) : "";
        if (text_has_part(heading->letters, parts[i][1]) ||
            heading_has_word(heading, parts[i][0]) || (i < 3 && text_equal(end, parts[i][0])))
            unit = parts[i][0];
    }
    unit = unit ? unit : time_unit_spelt(heading->letters);
    return unit ? unit : long_unit(heading);
}

bool has_other_unit(const Heading *heading) {
    return text_list_has("d, days, ticks, samples", heading->unit);
}

static void judge_number(const Guess *guess, TimeCandidate *candidate) {
    const Heading *heading = &guess->layout->columns[candidate->column].heading;
    const char *given = settings_text(guess->reading->settings, &import_time_unit);
    const char *stated = stated_time_unit(&guess->layout->columns[candidate->column]);
    bool named_unix = text_has_part(heading->letters, "epoch, unix, utc, 1970");
    const char *as_unix = unix_unit(candidate, named_unix || stated);
    bool other_unit = has_other_unit(heading);
    candidate->unit = stated && !(named_unix && as_unix) ? stated : given ? given : as_unix;
    if (!candidate->unit && !other_unit && *guess->dialect.time_unit)
        candidate->unit = guess->dialect.time_unit;
    candidate->trust = candidate->unit ? RELATIVE : UNKNOWN_UNIT;
    if (candidate->unit && as_unix && text_equal(candidate->unit, as_unix))
        candidate->trust = UNIX_TIME;
    if (candidate->trust == UNKNOWN_UNIT && is_spreadsheet_day(candidate->first) &&
        (candidate->step < 5e-5 || text_has_part(heading->letters, "date"))) {
        candidate->trust = LOCAL_DATE;
        candidate->unit = "date";
    }
    /* Phones count nanoseconds from start-up. As microseconds, that would be months of running. */
    if (candidate->trust == UNKNOWN_UNIT && !other_unit && candidate->first >= 1e13 &&
        candidate->first < 1e15 && candidate->step >= 2e6 && candidate->step <= 2.5e8) {
        candidate->trust = RELATIVE;
        candidate->unit = "ns";
    }
    /* Rows that are a fraction of a millisecond apart would come at over 4 kHz. */
    if (candidate->trust == UNKNOWN_UNIT && !other_unit && candidate->step > 0 &&
        candidate->step <= 0.25) {
        candidate->trust = RELATIVE;
        candidate->unit = "s";
    }
}

TimeCandidate candidate_judge(const Guess *guess, size_t column) {
    const Layout *layout = guess->layout;
    const TableColumn *known = &layout->columns[column];
    bool named = heading_names_a_time(&known->heading) ||
                 (column == 0 && (time_unit_spelt(known->heading.letters) ||
                                  text_list_has("min, minutes, hours", known->heading.letters) ||
                                  time_unit_spelt(guess_written_unit(guess, 0))));
    bool unnamed_first = column == 0 && layout->width > 1 &&
                         (!*known->heading.words || text_equal(known->heading.words, "column1"));
    Date date;
    if (known->kind != CELL_DATE && (known->kind != CELL_NUMBER || !(named || unnamed_first)))
        return (TimeCandidate){0};
    TimeCandidate candidate = candidate_measure(layout, column);
    if (known->kind == CELL_NUMBER && clock_column_for(layout, column) == column) {
        judge_number(guess, &candidate);
        bool counts_rows = candidate.trust <= RELATIVE &&
                           (layout->header ? candidate.step > 0.25 : guess->rate_hz > 0);
        bool is_step = text_has_part(known->heading.letters, "delta, interval, step, diff") &&
                       candidate.falls + candidate.repeats > 0.2;
        /* "T" is as often a temperature, and "contact time" is a measurement. */
        if ((!named && counts_rows) || is_step ||
            (candidate.falls > 0.2 && candidate.falls < 0.8) ||
            ((column > 0 || (!named && candidate.step == 0)) && candidate.trust == UNKNOWN_UNIT &&
             candidate.repeats > 0.5))
            candidate.trust = NO_TIME;
    } else if (column_date(layout, column, &date)) {
        candidate.unit = "date";
        candidate.trust = !date.has_day ? RELATIVE : date.has_zone ? ZONED_DATE : LOCAL_DATE;
    }
    return candidate;
}

TimeCandidate candidate_by_size(const Layout *layout, size_t column) {
    if (layout->columns[column].kind != CELL_NUMBER)
        return (TimeCandidate){0};
    TimeCandidate candidate = candidate_measure(layout, column);
    candidate.unit = unix_unit(&candidate, false);
    if (candidate.unit && candidate.step > 0 && candidate.falls < 0.02)
        candidate.trust = UNIX_TIME;
    return candidate;
}

const char *fraction_unit(const Guess *guess, const TimeCandidate *whole, size_t column) {
    const Layout *layout = guess->layout;
    const Heading *heading = &layout->columns[column].heading;
    const char *unit = stated_time_unit(&layout->columns[column]);
    if (!unit || counts_per_second(unit) <= 1 || layout->columns[column].kind != CELL_NUMBER ||
        !(heading_names_a_time(heading) || text_has_part(heading->letters, "msec, usec, nsec")))
        return NULL;
    size_t clock = clock_column_for(layout, whole->column), falls = 0, rises = 0;
    double last = NAN, last_part = NAN;
    for (size_t row = 0; row < layout->row_count; row++) {
        double time = time_in_row(layout, row, whole->column, clock);
        double part = layout_number(layout, row, column);
        if (isnan(time) || isnan(part))
            continue;
        if (time != floor(time) || part < 0 || part >= counts_per_second(unit) ||
            (time == last && part < last_part))
            return NULL;
        falls += part < last_part;
        rises += time == last && part > last_part;
        last = time;
        last_part = part;
    }
    return falls > 0 && rises >= falls ? unit : NULL;
}
