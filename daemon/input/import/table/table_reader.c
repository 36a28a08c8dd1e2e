#include "input/import/table/table_reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/given_options.h"
#include "input/import/table/guess.h"
#include "input/import/table/headless.h"
#include "input/import/table/number_dates.h"
#include "input/import/table/numbers.h"
#include "input/import/table/paces.h"
#include "input/import/table/reversed_lines.h"
#include "input/import/table/sources.h"
#include "input/import/table/table_parts.h"
#include "input/import/table/time_candidate.h"
#include "input/rows/number.h"

enum { CHAT_RATE_HZ = 5 };

static bool check_header(const Guess *guess, Error *error) {
    const Layout *layout = guess->layout;
    const SampleLine *header = layout->header;
    /* Between spaces, a name of two words would push the others out of place. */
    if (!header || (layout->sample.separator == ' ' ? header->count == layout->width
                                                    : header->count >= layout->width))
        return true;
    return FAIL(error, ERROR_INPUT,
                "its header names %zu columns, but its rows have %zu: name them with --columns",
                header->count, layout->width);
}

/* Settings and descriptions hold numbers too, each behind a word of its own. */
static bool lists_settings(const Layout *layout) {
    if (layout->width > 3 || layout->columns[0].kind != CELL_TEXT)
        return false;
    size_t numbered = 0;
    for (size_t i = 0; i < layout->row_count; i++) {
        numbered += strpbrk(layout->rows[i]->cells[0], "0123456789") != NULL;
        for (size_t j = 0; j < i; j++)
            if (text_equal(layout->rows[i]->cells[0], layout->rows[j]->cells[0]))
                return false;
    }
    return 2 * numbered < layout->row_count;
}

/* As Sensor Logger's Metadata.csv, which has a time. */
static bool is_metadata(const Layout *layout) {
    return layout->row_count == 1 && layout_has_column(layout, "devicename") &&
           layout_has_column(layout, "version");
}

/* For a table with no time, in which options could make a recording of anything. */
static bool check_is_measured(const Guess *guess, Error *error) {
    const Layout *layout = guess->layout;
    size_t lines = 0, words = 0;
    for (size_t i = layout->first_data; i < layout->sample.count; i++)
        lines += layout->sample.lines[i].filled > 0;
    for (size_t i = 0; i < layout->width; i++)
        words += layout->columns[i].kind == CELL_TEXT;
    bool is_prose =
        !settings_has(guess->reading->settings, &import_only) && 2 * layout->row_count < lines;
    bool is_one_record =
        layout->row_count <= 2 && (layout->preamble > 2 || 2 * words > layout->width);
    if (!is_prose && !is_one_record && !lists_settings(layout) && !is_metadata(layout))
        return true;
    return FAIL(error, is_prose ? ERROR_INPUT : ERROR_NOT_FOUND,
                "is not sensor data: it holds text or settings, and no rows of measurements");
}

static bool has_time(const Guess *guess) {
    for (size_t i = 0; i < guess->layout->width; i++)
        if (text_starts_with(guess->items[i], "time:") ||
            text_starts_with(guess->items[i], "arrival:"))
            return true;
    return false;
}

static char *infer_list(Guess *guess, bool time_is_known, Error *error) {
    const Layout *layout = guess->layout;
    bool timed = check_header(guess, error) && (time_is_known || guess_time(guess, error));
    if (((!timed || !has_time(guess) || is_metadata(layout)) && !check_is_measured(guess, error)) ||
        !timed || !guess_axes(guess, error))
        return NULL;
    bool named = layout->is_named || *guess->stream || (guess->titled && layout->width <= 2);
    for (size_t i = 0; i < layout->width; i++)
        named |= text_starts_with(guess->items[i], "accel.");
    if (!named) {
        error_set(error, ERROR_INPUT,
                  "it has no header: name its %zu columns with --columns, such as "
                  "time:s,accel.x:g,accel.y:g,accel.z:g",
                  layout->width);
        return NULL;
    }
    guess_other_streams(guess);
    return guess_list(guess);
}

static Columns *find_columns(Guess *guess, Error *error) {
    const char *given = settings_text(guess->reading->settings, &import_columns);
    bool time_is_known = guess_dialect(guess);
    if (!given && !settings_has(guess->reading->settings, &import_only) &&
        !check_one_source(guess->layout, error))
        return NULL;
    char *list = given ? copy_text(given) : infer_list(guess, time_is_known, error);
    Columns *columns = list ? columns_parse(list, error) : NULL;
    Report *report = guess->reading->report;
    if (list && !columns)
        error_set(error, ERROR_INPUT,
                  "no column of measurements was found: name them with --columns");
    if (columns && !given_options_apply(guess, list, columns, error)) {
        free(columns);
        columns = NULL;
    }
    if (columns) {
        text_make_printable(list);
        report->columns = json_string(list);
        report->format = guess->dialect.format;
    }
    free(list);
    return columns;
}

static bool check_width(const ImportContext *reading, Layout *layout, const Columns *columns,
                        Error *error) {
    size_t widest = 0;
    for (size_t i = 0; i < layout->row_count; i++)
        widest = layout->rows[i]->count > widest ? layout->rows[i]->count : widest;
    if (columns->count > widest)
        return FAIL(error, ERROR_INPUT, "--columns names %zu columns, but its rows have %zu",
                    columns->count, layout->width);
    if (columns->count < layout->width && layout->sample.separator == ',' &&
        layout->point_is_guessed && (!layout->header || layout->header->filled < layout->width))
        return FAIL(error, ERROR_INPUT,
                    "--columns names %zu columns, but its rows have %zu: write - for each to skip, "
                    "or give --decimal comma if that is what its commas are",
                    columns->count, layout->width);
    if (columns->count < layout->width)
        report_notice(reading->report, "only the first %zu of its %zu columns were read",
                      columns->count, layout->width);
    else
        layout->width = columns->count;
    return true;
}

static void obey_date_order(const ImportContext *reading, Preamble *preamble) {
    const char *given = settings_text(reading->settings, &import_date_order);
    if (given)
        preamble->date_orders = *given == 'd' ? ORDER_DMY : *given == 'm' ? ORDER_MDY : ORDER_YMD;
}

static DateReader new_date_reader(const ImportContext *reading, const Preamble *preamble) {
    return (DateReader){.reading = reading,
                        .orders = preamble->date_orders,
                        .dated = true,
                        .has_named_zone = preamble->has_zone,
                        .named_east_us = preamble->east_us};
}

static void take_named_zone(DateReader *dates, const TableColumn *column) {
    int64_t east_us;
    if (zone_in_name(column->name, &east_us)) {
        dates->has_named_zone = true;
        dates->named_east_us = east_us;
    }
}

static bool prepare_dates(TableRows *table, const Preamble *preamble, Error *error) {
    const Columns *columns = table->plan.columns;
    table->has_date_parts = find_date_parts(table->layout, table->date_parts);
    for (size_t i = 0; i < columns->count; i++) {
        const Column *column = &columns->items[i];
        if (column->unit != TIME_DATE)
            continue;
        size_t which = column->role == COLUMN_ARRIVAL;
        Date example;
        DateReader *dates = &table->dates[which];
        size_t clock = table->clock_columns[which] = clock_column_for(table->layout, i);
        *dates = new_date_reader(table->reading, preamble);
        dates->dated = !column_date(table->layout, i, &example) || example.has_day;
        dates->from_chat = table->plan.dejitter_mode == DEJITTER_SLIPS;
        dates->counts_ms = !dates->from_chat && fraction_counts_ms(table->layout, clock);
        if (dates->counts_ms)
            report_notice(table->reading->report,
                          "the fraction of its times is a count of milliseconds: .5 is 5 ms");
        take_named_zone(dates, &table->layout->columns[clock]);
        take_named_zone(dates, &table->layout->columns[i]);
        if (table->has_date_parts && table->date_parts[0] == i)
            dates->orders = ORDER_YMD;
        table->plan.dated |= dates->dated && column->role == COLUMN_TIME;
        if (which == 1 && !dates->dated && !settings_has(table->reading->settings, &import_start))
            return FAIL(error, ERROR_INPUT, "its arrival times have no day: give --start");
        if (!settle_date_order(table->layout, table->lines, i, &dates->orders, error))
            return false;
    }
    return true;
}

/* From the lines above the table, or from a coarse clock beside the fine one. */
static bool find_zero(TableRows *table, const Guess *guess, const Preamble *preamble,
                      Error *error) {
    const Layout *layout = table->layout;
    const Columns *columns = table->plan.columns;
    const char *stated = preamble->start;
    DateReader dates = new_date_reader(table->reading, preamble);
    RowPlan *plan = &table->plan;
    Date date;
    if (plan->dated || columns->has_arrival ||
        settings_has(table->reading->settings, &import_start))
        return true;
    size_t column = guess->start_column - 1, clock = 0;
    plan->zero_is_first_row = columns->time_unit == TIME_DATE || guess->dialect.starts_at_first_row;
    if (guess->start_column > 0) {
        take_named_zone(&dates, &layout->columns[column]);
        clock = clock_column_for(layout, column);
        stated = sample_cell(layout->rows[0], column);
        plan->zero_is_first_row = true;
        if (!settle_date_order(layout, table->lines, column, &dates.orders, error))
            return false;
    }
    if (guess->start_column > 0 && guess->start_unit != TIME_DATE) {
        plan->has_zero = time_scan(stated, layout->point, guess->start_unit, &plan->zero.us);
        return true;
    }
    if (date_parse(stated, dates.orders, &date) && date.ambiguous)
        return FAIL(error, ERROR_INPUT,
                    "the order of day and month in its start, \"%s\", is not known: give "
                    "--date-order dmy, mdy or ymd",
                    stated);
    bool split = guess->start_column > 0 && clock != column;
    plan->has_zero = date_reader_take(
        &dates, stated, split ? sample_cell(layout->rows[0], clock) : NULL, &plan->zero.us);
    if (plan->has_zero && !split && cell_date(stated, dates.orders, &date) && !date.has_clock)
        report_notice(table->reading->report, "its date has no time of day, so its first row was "
                                              "placed at midnight; --start gives the true time");
    return true;
}

static uint64_t find_minor_streams(const Columns *columns) {
    uint64_t minor = 0;
    for (size_t i = 0; i < columns->stream_count; i++)
        if (!text_list_has("accel, gyro, mag, ppg, ecg, emg, ir", columns->streams[i].name))
            minor |= UINT64_C(1) << i;
    bool has_major =
        minor != UINT64_MAX >> (64 - (columns->stream_count ? columns->stream_count : 1));
    return has_major ? minor : 0;
}

static bool has_short_column(const Layout *layout) {
    for (size_t i = 0; i < layout->width; i++) {
        size_t filled = 0, end = 0;
        for (size_t row = 0; row < layout->row_count; row++) {
            bool has = !isnan(layout_number(layout, row, i));
            filled += has;
            end = has ? row + 1 : end;
        }
        if (filled == end && end >= 10 && end <= layout->row_count / 4 * 3)
            return true;
    }
    return false;
}

static void explain_lack_of_time(const Layout *layout, Error *error) {
    error_set(error, ERROR_INPUT,
              "it has no time column: give --rate, or name the column with --columns");
    if (has_short_column(layout))
        error_set(
            error, ERROR_INPUT,
            "it has no time column, and some of its columns end early, so one rate cannot be true of all: "
            "import each by itself with --rate, using --columns with - for the rest");
    for (size_t i = 0; i < layout->width; i++)
        if (heading_has_word(&layout->columns[i].heading, "time, timestamp") &&
            candidate_measure(layout, i).falls > 0.2)
            error_set(error, ERROR_INPUT,
                      "its column \"%s\" is not in order: sort the rows by it, or give --rate if "
                      "it is not their time",
                      layout->columns[i].name);
}

static int64_t find_burst_pause(const Layout *layout, const Columns *columns) {
    for (size_t i = 0; i < columns->count; i++) {
        if (columns->items[i].role != COLUMN_ARRIVAL)
            continue;
        double pause_s = candidate_measure(layout, i).pause /
                         counts_per_second(time_unit_name(columns->items[i].unit));
        return pause_s < LONGEST_BURST_PAUSE_S ? llround(pause_s * 1e6 / 4) : 0;
    }
    return 0;
}

/* After the sensor's own clock, a counter with a rate is trusted most, and then arrivals. */
static bool choose_timing(TableRows *table, const Guess *guess, const Preamble *preamble,
                          Columns *columns, Error *error) {
    if (columns->has_time)
        return true;
    if (has_column_rates(table->layout, columns)) {
        table->counts_rows = true;
        return !settings_has(table->reading->settings, &import_rate) ||
               FAIL(error, ERROR_INPUT, "it states the rate of each column: leave out --rate");
    }
    if (guess->rate_hz > 0 && !table->only.column)
        table->counter = sample_counter_find(table->layout, preamble->counter_wrap);
    table->counts_rows = table->counter.column || !columns->has_arrival;
    if (table->counts_rows && guess->rate_hz == 0) {
        explain_lack_of_time(table->layout, error);
        return false;
    }
    return true;
}

static bool plan_rows(TableRows *table, const Guess *guess, const Preamble *preamble,
                      Columns *columns, Error *error) {
    const Settings *settings = table->reading->settings;
    bool from_chat = text_equal(guess->dialect.format, "c-hat");
    bool inferred = !settings_has(settings, &import_columns);
    bool as_written = guess->dialect.irregular || text_equal(guess->dialect.format, "framelock");
    if (!choose_timing(table, guess, preamble, columns, error))
        return false;
    table->time_scale =
        inferred && !settings_has(settings, &import_time_unit) ? preamble->time_scale : 0;
    columns->has_time |= table->counts_rows;
    for (size_t i = 0; i < columns->stream_count; i++)
        columns->streams[i].irregular = guess->dialect.irregular;
    table->minor_streams = inferred && !from_chat ? find_minor_streams(columns) : 0;
    table->plan = (RowPlan){.columns = columns,
                            .rate_hz = from_chat ? CHAT_RATE_HZ : guess->rate_hz,
                            .dejitter_mode = from_chat    ? DEJITTER_SLIPS
                                             : as_written ? DEJITTER_NEVER
                                                          : DEJITTER_REPEATS,
                            .from_ruuvi_hub =
                                inferred && text_equal(guess->dialect.format, "ruuvi-hub-stream"),
                            .dated = table->reading->file->resumption_count > 0,
                            .read = table_rows_read};
    table->plan.burst_pause_us = find_burst_pause(table->layout, columns);
    table->plan.may_sort =
        !table->counts_rows && columns->has_time && !from_chat && !table->plan.from_ruuvi_hub;
    table->source_column = inferred && !table->only.column ? source_column(table->layout) : 0;
    return true;
}

/* What was named last comes first, so that it is not cut off. */
static void take_hint(Guess *guess, const char *name) {
    char *both = format_text("%s %s", name, guess->hint);
    text_copy(guess->hint, sizeof guess->hint, both);
    for (char *c = guess->hint; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    free(both);
}

/* Such as "ECG recording", unless the lines above the table name several. */
static const char *meaning_of_title(const Layout *layout) {
    static const char *const words[] = {"ecg", "ekg", "emg", "ppg"};
    const char *found = NULL;
    for (size_t i = 0; i < layout->preamble; i++) {
        Heading title = heading_parse(layout->sample.lines[i].text);
        for (size_t j = 0; j < COUNT_OF(words); j++) {
            if (!heading_has_word(&title, words[j]))
                continue;
            if (found && found != meaning_of_words(words[j]))
                return NULL;
            found = meaning_of_words(words[j]);
        }
    }
    return found;
}

static bool read_laid_out(const ImportContext *reading, Lines *lines, Layout *layout, Guess *guess,
                          const Preamble *preamble, Error *error) {
    TableRows table = {
        .reading = reading, .lines = lines, .layout = layout, .dialect = &guess->dialect};
    const char *only = settings_text(reading->settings, &import_only);
    if (only && !choose_source(layout, only, &table.only, error))
        return false;
    if (only)
        take_hint(guess, table.only.text);
    guess->titled =
        meaning_of_words(guess->hint) ? meaning_of_words(guess->hint) : meaning_of_title(layout);
    Columns *columns = find_columns(guess, error);
    if (!columns)
        return false;
    bool read = check_width(reading, layout, columns, error) &&
                plan_rows(&table, guess, preamble, columns, error) &&
                prepare_dates(&table, preamble, error) &&
                find_zero(&table, guess, preamble, error) && table_parts_place(&table, error);
    free(columns);
    return read;
}

static Preamble describe(Layout *layout, Guess *guess) {
    const Settings *settings = guess->reading->settings;
    Preamble preamble = preamble_read(layout);
    layout_find_rates(layout);
    guess->dialect = vendor_describe(layout, &preamble);
    layout_find_clocks(layout);
    if (layout->other_tables)
        report_notice(guess->reading->report,
                      "the short tables above line %" PRId64 " were left out",
                      layout->other_tables);
    headless_describe(layout, guess->reading->file->name, &preamble);
    if (!settings_has(settings, &import_time_unit))
        layout_find_number_dates(layout);
    obey_date_order(guess->reading, &preamble);
    guess->rate_hz = settings_has(settings, &import_rate) ? settings_number(settings, &import_rate)
                                                          : preamble.rate_hz;
    return preamble;
}

static bool read_reversed(const ImportContext *reading, Lines *lines, size_t first_data,
                          const char *stream, Error *error);

static bool read_lines(const ImportContext *reading, Lines *lines, const char *stream,
                       bool reversed, Error *error) {
    const char *decimal = settings_text(reading->settings, &import_decimal);
    Layout *layout = layout_find(lines, decimal && text_equal(decimal, "comma"), error);
    if (!layout)
        return false;
    Guess *guess = allocate(1, sizeof *guess);
    Error unused;
    guess->reading = reading;
    guess->layout = layout;
    guess->stream = settings_text(reading->settings, &import_stream);
    if (!guess->stream)
        guess->stream = name_check(stream, &unused) ? stream : "";
    take_hint(guess, reading->file->name);
    bool read = layout_find_point(layout, decimal, error);
    Preamble preamble = describe(layout, guess);
    if (read && !reversed && guess_newest_first(guess))
        read = read_reversed(reading, lines, layout->first_data, stream, error);
    else if (read)
        read = read_laid_out(reading, lines, layout, guess, &preamble, error);
    free(guess);
    layout_free(layout);
    return read;
}

static bool read_reversed(const ImportContext *reading, Lines *lines, size_t first_data,
                          const char *stream, Error *error) {
    Lines *reversed = reversed_lines_new(lines, first_data, reading->input, error);
    if (!reversed)
        return false;
    report_notice(reading->report, "its newest row comes first, so it was read from the end");
    bool read = read_lines(reading, reversed, stream, true, error);
    reversed_lines_free(reversed);
    return read;
}

bool table_read(const ImportContext *reading, Lines *lines, const char *stream, Error *error) {
    return read_lines(reading, lines, stream, false, error);
}
