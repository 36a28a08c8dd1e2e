#include "input/import/table/table_reader.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/guess.h"
#include "input/import/table/headless.h"
#include "input/import/table/number_dates.h"
#include "input/import/table/numbers.h"
#include "input/import/table/reversed_lines.h"
#include "input/import/table/sources.h"
#include "input/import/table/table_rows.h"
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

static char *infer_list(Guess *guess, bool time_is_known, Error *error) {
    const Layout *layout = guess->layout;
    if (!check_header(guess, error) || !(time_is_known || guess_time(guess, error)) ||
        !guess_axes(guess, error))
        return NULL;
    bool named = layout->is_named || *guess->stream;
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
    /* Neither a time of day nor Xsens's counter counts from the stated start. */
    plan->zero_is_first_row =
        columns->time_unit == TIME_DATE || text_equal(guess->dialect.format, "xsens");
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

static void explain_lack_of_time(const Layout *layout, Error *error) {
    error_set(error, ERROR_INPUT,
              "it has no time column: give --rate, or name the column with --columns");
    for (size_t i = 0; i < layout->width; i++)
        if (heading_has_word(&layout->columns[i].heading, "time, timestamp") &&
            candidate_measure(layout, i).falls > 0.2)
            error_set(error, ERROR_INPUT,
                      "its column \"%s\" is not in order: sort the rows by it, or give --rate if "
                      "it is not their time",
                      layout->columns[i].name);
}

static bool plan_rows(TableRows *table, const Guess *guess, Columns *columns, Error *error) {
    const Settings *settings = table->reading->settings;
    bool from_chat = text_equal(guess->dialect.format, "c-hat");
    bool inferred = !settings_has(settings, &import_columns);
    bool as_written = guess->dialect.irregular || text_equal(guess->dialect.format, "framelock");
    table->counts_rows = !columns->has_time && !columns->has_arrival;
    if (table->counts_rows && guess->rate_hz == 0) {
        explain_lack_of_time(table->layout, error);
        return false;
    }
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
                            .read = table_rows_read};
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

static bool read_laid_out(const ImportContext *reading, Lines *lines, Layout *layout, Guess *guess,
                          const Preamble *preamble, Error *error) {
    TableRows table = {.reading = reading, .lines = lines, .layout = layout};
    const char *only = settings_text(reading->settings, &import_only);
    if (only && !choose_source(layout, only, &table.only, error))
        return false;
    if (only)
        take_hint(guess, table.only.text);
    Columns *columns = find_columns(guess, error);
    if (!columns)
        return false;
    bool read =
        check_width(reading, layout, columns, error) && plan_rows(&table, guess, columns, error) &&
        prepare_dates(&table, preamble, error) && find_zero(&table, guess, preamble, error) &&
        place_rows(reading, &table.plan, error);
    free(columns);
    return read;
}

static Preamble describe(Layout *layout, Guess *guess) {
    const Settings *settings = guess->reading->settings;
    Preamble preamble = preamble_read(layout);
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
    guess->dialect.format = reading->report->format;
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
