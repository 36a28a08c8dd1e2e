/* Which column is the time, in what unit, and whether another says when a host heard the row. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/numbers.h"
#include "input/import/table/time_candidate.h"
#include "input/import/table/time_cells.h"

static bool is_absolute(const TimeCandidate *candidate) {
    return candidate->trust >= LOCAL_DATE;
}

/* A stamp that a spreadsheet has rounded loses to one that it has not, and so does a countdown. */
static bool is_better(const TimeCandidate *a, const TimeCandidate *b) {
    if (a->trust != NO_TIME && b->trust != NO_TIME && fabs(a->falls - b->falls) > 0.6)
        return a->falls < b->falls;
    if (b->trust == NO_TIME || a->trust == NO_TIME || fabs(a->repeats - b->repeats) < 0.3)
        return a->trust > b->trust;
    return a->repeats < b->repeats;
}

/* A unit that nothing states may follow from a clock beside it, or from the rate. */
static void derive_unit(const Guess *guess, TimeCandidate *candidate,
                        const TimeCandidate *absolute) {
    double counts = 0;
    if (absolute->trust != NO_TIME && absolute->span > 0)
        counts = candidate->span / absolute->span * counts_per_second(absolute->unit);
    else if (guess->rate_hz > 0)
        counts = candidate->step * guess->rate_hz * (1 - candidate->repeats);
    for (TimeUnit unit = TIME_S; candidate->trust == UNKNOWN_UNIT && unit <= TIME_NS; unit++) {
        if (fabs(counts / counts_per_second(time_unit_name(unit)) - 1) < 0.3) {
            candidate->unit = time_unit_name(unit);
            candidate->trust = RELATIVE;
        }
    }
}

static bool names_host(const Guess *guess, const TimeCandidate *candidate) {
    const Heading *heading = &guess->layout->columns[candidate->column].heading;
    return text_has_part(heading->letters, "phone, host, arriv, receiv, computer") ||
           heading_has_word(heading, "pc");
}

static bool names_device(const Guess *guess, const TimeCandidate *candidate) {
    return text_has_part(guess->layout->columns[candidate->column].heading.letters,
                         "sensor, device, tag, arduino, board, millis, micros, uptime");
}

/* A serial monitor's time of day says only when a line came. */
static bool replaces_monitor(const Guess *guess, const TimeCandidate *a, const TimeCandidate *b) {
    return a->trust == RELATIVE && b->trust == RELATIVE && text_equal(b->unit, "date") &&
           a->repeats <= b->repeats && names_device(guess, a);
}

/* As "1.54722E+12". */
static bool is_rounded(const Layout *layout, const TimeCandidate *time) {
    return time->repeats > 0.9 && layout->columns[time->column].kind == CELL_NUMBER &&
           strpbrk(sample_cell(layout->rows[0], time->column), "eE");
}

/* Some programs put sensors of different rates side by side, each behind its own time. */
static bool has_other_time_base(const Layout *layout, size_t column) {
    const SampleLine *row = layout->rows[layout->row_count - 1];
    const char *name = layout->columns[column].name;
    for (size_t i = 0; *name && i < layout->width; i++)
        if (text_equal(layout->columns[i].name, name) &&
            !text_equal(sample_cell(row, i), sample_cell(row, column)))
            return true;
    return false;
}

static bool check_choice(const Guess *guess, const TimeCandidate *time, Error *error) {
    const Layout *layout = guess->layout;
    const char *first = sample_cell(layout->rows[0], time->column);
    if (time->trust == UNKNOWN_UNIT && has_other_unit(&layout->columns[time->column].heading))
        return FAIL(error, ERROR_INPUT,
                    "the time in column %zu is in %s, which cannot be read: skip it with "
                    "--columns, and give --rate",
                    time->column + 1, layout->columns[time->column].heading.unit);
    if (!layout->main_clock && has_other_time_base(layout, time->column))
        return FAIL(error, ERROR_INPUT,
                    "it has several columns of time, \"%s\", which differ: import each with its "
                    "own measurements, using --columns with - for the rest",
                    layout->columns[time->column].name);
    if (time->trust == UNKNOWN_UNIT)
        return FAIL(error, ERROR_INPUT,
                    "the unit of the time in column %zu (\"%.40s\", in steps of %g) is not known: "
                    "give --time-unit s, ms, us, ns, min or h",
                    time->column + 1, first, time->step);
    if (is_rounded(layout, time))
        return FAIL(
            error, ERROR_INPUT,
            "a spreadsheet has rounded its times to \"%.40s\": import the original file, or "
            "skip that column with --columns and give --start and --rate",
            first);
    return true;
}

/* A host gives whole packets one stamp, or stamps their rows in a burst as it unpacks them. */
static bool are_arrivals(const Guess *guess, const TimeCandidate *time) {
    double per_second = counts_per_second(time->unit);
    bool shared = time->repeats >= 0.5 && !time->rises_evenly && time->step / per_second < 5;
    bool bursts = time->pause > 0 && time->pause / per_second < LONGEST_BURST_PAUSE_S &&
                  !names_device(guess, time) && !text_equal(guess->dialect.format, "framelock");
    return guess->dialect.stamps_are_arrivals ||
           ((shared || bursts) && !guess->dialect.irregular && time->span > 0 &&
            layout_rows_are_full(guess->layout));
}

static bool choose(Guess *guess, TimeCandidate *absolute, TimeCandidate *relative, Error *error) {
    if (guess->dialect.stamps_are_arrivals && guess->rate_hz > 0)
        *relative = (TimeCandidate){0};
    derive_unit(guess, relative, absolute);
    bool both = absolute->trust != NO_TIME && relative->trust == RELATIVE && relative->step > 0;
    bool coarse = both && absolute->repeats > relative->repeats + 0.3;
    bool heard = both && absolute->span > 0 &&
                 (names_host(guess, absolute) || names_device(guess, relative) ||
                  relative->column + 1 == guess->layout->main_clock);
    const TimeCandidate *time =
        absolute->trust != NO_TIME && !heard && !coarse ? absolute : relative;
    if (time->trust == NO_TIME)
        return true;
    if (!check_choice(guess, time, error))
        return false;
    bool packets = time == absolute && are_arrivals(guess, time);
    guess->step_s = (time->repeats > 0 || packets ? time->span / (double)guess->layout->row_count
                                                  : time->step) /
                    counts_per_second(time->unit);
    guess->steps_evenly = time->rises_evenly && time->repeats == 0 && time->step > 0;
    guess_set(guess, time->column, "%s:%s", packets ? "arrival" : "time", time->unit);
    if (heard)
        guess_set(guess, absolute->column, "arrival:%s", absolute->unit);
    else if (coarse && !is_rounded(guess->layout, absolute))
        guess->start_column = absolute->column + 1;
    while (coarse && !text_equal(time_unit_name(guess->start_unit), absolute->unit))
        guess->start_unit++;
    return true;
}

/* As "sec, nanosec", or a clock of whole seconds with a column of milliseconds. */
static bool take_with_fraction(Guess *guess, const TimeCandidate *whole) {
    if (whole->trust < RELATIVE || !text_list_has("s, date", whole->unit))
        return false;
    for (size_t i = 0; i < guess->layout->width; i++) {
        const char *unit = fraction_unit(guess, whole, i);
        if (unit) {
            guess_set(guess, whole->column, "time:%s", whole->unit);
            guess_set(guess, i, "+time:%s", unit);
            return true;
        }
    }
    return false;
}

static bool take_date_parts(Guess *guess) {
    size_t parts[DATE_PARTS];
    if (!find_date_parts(guess->layout, parts))
        return false;
    take_with_fraction(guess, &(TimeCandidate){parts[DATE_PARTS - 1], RELATIVE, .unit = "s"});
    for (size_t i = 0; i < DATE_PARTS; i++)
        guess_set(guess, parts[i], i == 0 ? "time:date" : "-");
    return true;
}

bool guess_newest_first(const Guess *guess) {
    const char *given = settings_text(guess->reading->settings, &import_columns);
    Error unused;
    Columns *columns = given ? columns_parse(given, &unused) : NULL;
    bool falls = false, rises = false;
    for (size_t i = 0; i < guess->layout->width; i++) {
        TimeCandidate time = given ? (TimeCandidate){0} : candidate_judge(guess, i);
        ColumnRole role = columns && i < columns->count ? columns->items[i].role : COLUMN_SKIP;
        if (role == COLUMN_TIME || role == COLUMN_ARRIVAL)
            time = candidate_measure(guess->layout, i);
        else if (time.trust == NO_TIME)
            continue;
        /* One fall may be a wrap, a reboot or a clock that was set. */
        double moves = 1 - time.repeats,
               count = time.falls * (double)(guess->layout->row_count - 1);
        falls |= time.falls >= 0.8 * moves && count > 1.5;
        rises |= time.falls < 0.2 * moves;
    }
    free(columns);
    return falls && !rises;
}

bool guess_time(Guess *guess, Error *error) {
    TimeCandidate absolute = {0}, relative = {0};
    for (size_t i = 0; i < guess->layout->width; i++) {
        TimeCandidate candidate = candidate_judge(guess, i);
        TimeCandidate *best = is_absolute(&candidate) ? &absolute : &relative;
        bool is_clock = guess->layout->columns[i].is_clock;
        if (candidate.trust != NO_TIME || is_clock)
            guess_set(guess, i, "-");
        if (is_clock && i + 1 != guess->layout->main_clock)
            continue;
        /* A device's own clock that has been set is still the one to be measured. */
        if (is_absolute(&candidate) && absolute.trust != NO_TIME &&
            names_host(guess, &candidate) != names_host(guess, &absolute)) {
            relative = names_host(guess, &candidate) ? absolute : candidate;
            absolute = names_host(guess, &candidate) ? candidate : absolute;
            relative.trust = RELATIVE;
        } else if (is_better(&candidate, best) || replaces_monitor(guess, &candidate, best)) {
            *best = candidate;
        }
    }
    if (guess->layout->main_clock) {
        TimeCandidate own = candidate_judge(guess, guess->layout->main_clock - 1);
        if (own.trust != NO_TIME && !is_absolute(&own))
            relative = own;
    }
    if ((absolute.trust == NO_TIME && take_date_parts(guess)) ||
        take_with_fraction(guess, &absolute))
        return true;
    for (size_t i = 0; i < guess->layout->width && guess->rate_hz == 0; i++)
        if (absolute.trust == NO_TIME && relative.trust == NO_TIME)
            absolute = candidate_by_size(guess->layout, i);
    return choose(guess, &absolute, &relative, error);
}
