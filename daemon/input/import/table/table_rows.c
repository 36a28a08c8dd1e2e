#include "input/import/table/table_rows.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/import/table/numbers.h"
#include "input/rows/number.h"

enum { ROWS_TO_KNOW_A_COLUMN = 10 };

typedef enum { ROW_GOOD, ROW_BAD, ROW_NONE } Outcome;

typedef struct {
    const TableRows *table;
    const Columns *columns;
    const Layout *layout;
    Report *report;
    char separator, point;
    bool plain; /* rows may be tried as nothing but numbers and separators */
    DateReader dates[2];
    int64_t index, spoilt_cells, fraction_us, foreign_rows;
    const char *source; /* as first_source() */
    SampleCounter counter;
    int64_t asleep; /* rows, since the last that was passed on */
    int accel;      /* the stream whose zeros are no measurement, or -1 */
    size_t resumption;
    uint64_t streams, ended; /* of the last row, and those that have stopped for good */
    int64_t ended_at;        /* the row where the first did; negative if one came back */
    Error failure;           /* why no more rows should be read */
    char *cells[MOST_COLUMNS];
    Row row;
} TablePass;

static bool set_time(TablePass *pass, const Column *column, int64_t us) {
    if (!time_is_in_range(us) || (column->role == COLUMN_FRACTION && llabs(us) > US_PER_DAY))
        return false;
    if (column->role == COLUMN_TIME)
        pass->row.time_us = us;
    else if (column->role == COLUMN_FRACTION)
        pass->fraction_us = us;
    else
        pass->row.arrival.ns = us * NS_PER_US;
    return true;
}

/* Returns the end of the cell, or NULL if it needs more care. */
static inline const char *scan_plain_cell(TablePass *pass, const Column *column, const char *at) {
    double value;
    int64_t us;
    if (column->role == COLUMN_VALUE) {
        if ((at = number_scan(at, pass->point, &value)))
            row_set(&pass->row, column, value);
        return at;
    }
    if (column->role == COLUMN_SKIP)
        return *at == '"' ? NULL : strchrnul(at, pass->separator);
    at = time_scan(at, pass->point, column->unit, &us);
    return at && set_time(pass, column, us) ? at : NULL;
}

/* Most rows of most files, read in one sweep that leaves the line as it is. */
__attribute__((always_inline)) static inline bool read_plain_row(TablePass *pass, const char *at) {
    const Column *column = pass->columns->items, *last = column + pass->columns->count - 1;
    for (;; column++, at++) {
        while (*at == ' ')
            at++;
        if (!(at = scan_plain_cell(pass, column, at)))
            return false;
        if (column == last || *at != pass->separator)
            return column == last && *at == '\0';
    }
}

/* Only the seconds keep their decimals: pandas may have written the year as 2024.0. */
static void join_date_parts(char *const *cells, const size_t *parts, char joined[NAME_SIZE]) {
    long whole[DATE_PARTS - 1];
    for (size_t i = 0; i < DATE_PARTS - 1; i++)
        whole[i] = is_digit(*cells[parts[i]]) ? strtol(cells[parts[i]], NULL, 10) : 99999;
    snprintf(joined, NAME_SIZE, "%ld-%ld-%ld %ld:%ld:%s", whole[0], whole[1], whole[2], whole[3],
             whole[4], cells[parts[DATE_PARTS - 1]]);
}

static bool read_time(TablePass *pass, size_t index, char *const *cells) {
    const Column *column = &pass->columns->items[index];
    size_t which = column->role == COLUMN_ARRIVAL, clock = pass->table->clock_columns[which];
    SpeltNumber number;
    int64_t us;
    if (column->unit == TIME_DATE) {
        const size_t *parts = pass->table->date_parts;
        bool apart = pass->table->has_date_parts && parts[0] == index;
        char joined[NAME_SIZE];
        if (apart)
            join_date_parts(cells, parts, joined);
        if (!date_reader_take(&pass->dates[which], apart ? joined : cells[index],
                              clock != index ? cells[clock] : NULL, &us))
            return false;
    } else {
        const char *plain = layout_plain_number(pass->layout, index, cells[index], &number);
        if (!plain || !time_scan(plain, '.', column->unit, &us))
            return false;
    }
    return set_time(pass, column, us);
}

static bool read_value(TablePass *pass, size_t index, const char *cell) {
    const Column *column = &pass->columns->items[index];
    SpeltNumber number;
    double value;
    const char *end = number_scan(cell, pass->point, &value);
    if (!end || *end) {
        if (cell_is_missing(cell))
            return true;
        const char *plain = layout_plain_number(pass->layout, index, cell, &number);
        if (!plain || !number_scan(plain, '.', &value))
            return false;
    }
    row_set(&pass->row, column, value);
    return true;
}

static Outcome read_cells(TablePass *pass, char *const *cells, int64_t line) {
    for (size_t i = 0; i < pass->columns->count; i++) {
        const Column *column = &pass->columns->items[i];
        bool is_value = column->role == COLUMN_VALUE;
        if (column->role == COLUMN_SKIP ||
            (is_value ? read_value(pass, i, cells[i]) : read_time(pass, i, cells)))
            continue;
        if (is_value && pass->table->minor_streams >> column->stream & 1) {
            if (pass->spoilt_cells++ == 0)
                report_notice(
                    pass->report,
                    "cells that are not numbers were left empty, the first in line %" PRId64
                    ", column %zu: \"%.40s\"",
                    line, i + 1, cells[i]);
            continue;
        }
        report_skip(pass->report, line, "\"%.40s\" in column %zu is not a %s", cells[i], i + 1,
                    is_value ? "number" : "time");
        return ROW_BAD;
    }
    return ROW_GOOD;
}

static size_t decimals_of(const char *cell) {
    const char *mark = strpbrk(cell, ".,");
    return mark ? strlen(mark) : 0;
}

/* Without a line end, the last cell is whole only if it is as long as the column's others. */
static bool last_cell_is_cut(const TablePass *pass, size_t column, const char *cell) {
    const Layout *layout = pass->layout;
    if (column + 1 != layout->width || layout->columns[column].kind == CELL_TEXT ||
        !strpbrk(cell, "0123456789"))
        return false;
    size_t decimals = 0, compared = 0;
    bool fixed = true, shortest = true;
    for (size_t i = 0; i + 1 < layout->row_count; i++) {
        const char *other = sample_cell(layout->rows[i], column);
        if (!strpbrk(other, "123456789") && !is_digit(other[*other == '-']))
            continue;
        if (compared++ == 0)
            decimals = decimals_of(other);
        fixed &= decimals_of(other) == decimals;
        shortest &= strlen(cell + (*cell == '-')) < strlen(other + (*other == '-'));
    }
    return compared >= ROWS_TO_KNOW_A_COLUMN && fixed &&
           (decimals > 0 ? decimals_of(cell) < decimals : shortest);
}

static void watch_source(TablePass *pass, size_t column) {
    const char *first = pass->source, *cell = pass->cells[column - 1];
    if (*cell && strcasecmp(cell, first) != 0 && ++pass->foreign_rows == ROWS_OF_ANOTHER_SOURCE)
        fail_as_mixed(column, first, cell, &pass->failure);
}

static bool has_no_values(const TablePass *pass) {
    for (size_t i = 0; i < pass->columns->count; i++)
        if (pass->columns->items[i].role == COLUMN_VALUE && *pass->cells[i])
            return false;
    return true;
}

static Outcome read_any_row(TablePass *pass, TextLine *line) {
    static char no_cell[] = "";
    const Layout *layout = pass->layout;
    char **cells = pass->cells;
    size_t count = 0, filled = 0;
    if ((layout->header && text_equal(line->text, layout->header->text)) ||
        (*line->text && *line->text == pass->table->dialect->comment))
        return ROW_NONE;
    for (char *cursor = line->text; cursor; count++) {
        char *cell = cell_take(&cursor, pass->separator);
        filled = *cell ? count + 1 : filled;
        if (count < MOST_COLUMNS)
            cells[count] = cell;
    }
    for (size_t i = count; i < layout->width; i++)
        cells[i] = no_cell;
    size_t only = pass->table->only.column;
    if (filled == 0 || (only && strcasecmp(cells[only - 1], pass->table->only.text) != 0))
        return ROW_NONE;
    if (pass->table->is_part && has_no_values(pass)) {
        pass->index++;
        return ROW_NONE;
    }
    if (line->unended &&
        (count < layout->least_cells ||
         (count <= layout->width && last_cell_is_cut(pass, count - 1, cells[count - 1])))) {
        report_skip(pass->report, line->number, "it is cut off");
        return ROW_BAD;
    }
    /* A logger may begin to fill the header's last columns only after the sample. */
    size_t named = layout->header && pass->separator != ' ' ? layout->header->filled : 0;
    if (filled > layout->width && filled <= named) {
        report_notice(pass->report, "only the first %zu of its %zu columns were read",
                      layout->width, named);
    } else if (count < layout->least_cells || filled > layout->width) {
        report_skip(pass->report, line->number, "it has %zu column%s instead of %zu", count,
                    count == 1 ? "" : "s", layout->width);
        return ROW_BAD;
    }
    row_clear(&pass->row, pass->columns);
    Outcome outcome = read_cells(pass, cells, line->number);
    if (outcome == ROW_GOOD && pass->table->source_column)
        watch_source(pass, pass->table->source_column);
    return outcome;
}

/* A row that could not be read has been counted as lost already. */
static void number_row(TablePass *pass, const int64_t *count) {
    int64_t due = pass->index;
    if (count)
        pass->index = sample_counter_take(&pass->counter, *count);
    if (pass->index > due)
        pass->row.missed = (uint32_t)fmin((double)(pass->index - due), UINT32_MAX);
    pass->row.time_us =
        llround(fmin((double)pass->index++ * 1e6 / pass->table->plan.rate_hz, 4e15));
}

static void resume_time(TablePass *pass) {
    const ImportFile *file = pass->table->reading->file;
    while (pass->resumption + 1 < file->resumption_count &&
           pass->row.time_us >= file->resumptions[pass->resumption + 1].counted_us)
        pass->resumption++;
    const Resumption *last = &file->resumptions[pass->resumption];
    pass->row.time_us += last->at.us - last->counted_us;
}

/* False if the logger was asleep. */
static bool drop_zeros(TablePass *pass) {
    Row *row = &pass->row;
    const double *axes = row->values + pass->columns->first_value[pass->accel];
    if (axes[0] != 0 || axes[1] != 0 || axes[2] != 0) {
        if (pass->asleep > 0) {
            row->missed = (uint32_t)fmin((double)pass->asleep, UINT32_MAX);
            row->missed_reason = LOSS_DEVICE;
        }
        pass->asleep = 0;
        return true;
    }
    row->streams &= ~(UINT64_C(1) << pass->accel);
    if (pass->table->dialect->zeros != ZEROS_ASLEEP)
        return true;
    if (pass->asleep++ == 0)
        report_notice(pass->report, "its rows of 0, 0, 0 are the logger's sleep, and are gaps");
    return false;
}

static void watch_endings(TablePass *pass) {
    uint64_t streams = pass->row.streams;
    if (pass->streams && streams & ~pass->streams)
        pass->ended_at = -1;
    else if (pass->streams && pass->ended_at == 0)
        pass->ended_at = pass->index;
    pass->ended |= pass->streams & ~streams;
    pass->streams = streams;
}

static void read_line(TablePass *pass, TextLine *line, RowSink *sink) {
    const TableRows *table = pass->table;
    Row *row = &pass->row;
    int64_t count;
    bool may_be_sample =
        pass->index > 0 || !table->counts_rows || strpbrk(line->text, "0123456789");
    bool counted = pass->counter.column &&
                   sample_counter_scan(&pass->counter, pass->layout, line->text, &count);
    Outcome outcome = pass->plain && !line->unended && read_plain_row(pass, line->text)
                          ? ROW_GOOD
                          : read_any_row(pass, line);
    /* Words between the header and the first row stand for no sample. */
    if (outcome == ROW_BAD && may_be_sample) {
        pass->index++;
        sink->lose(sink);
    }
    /* Among rows that are counted as they arrive, one with no sample only marks an event. */
    if (outcome != ROW_GOOD ||
        (!row->streams && !pass->columns->has_time && pass->columns->stream_count > 0))
        return;
    row->line = line->number;
    row->missed = 0;
    if (table->counts_rows) {
        number_row(pass, counted ? &count : NULL);
        if (row->streams != pass->streams)
            watch_endings(pass);
    } else if (table->time_scale != 0) {
        row->time_us = llround(fmin((double)row->time_us * table->time_scale, 4e15));
    }
    row->time_us += pass->fraction_us;
    if (table->reading->file->resumption_count > 0 && row->time_us < EARLIEST_UNIX_US)
        resume_time(pass);
    if (pass->accel < 0 || drop_zeros(pass))
        sink->push(sink, row);
}

static int find_accel_with_zeros(const TableRows *table) {
    const Columns *columns = table->plan.columns;
    for (size_t i = 0; table->dialect->zeros != ZEROS_MEASURED && i < columns->stream_count; i++)
        if (text_equal(columns->streams[i].name, "accel"))
            return (int)i;
    return -1;
}

/* Slow channels that were written from the top, with no rate of their own, end early. */
static bool check_endings(const TablePass *pass, Error *error) {
    if (pass->counter.restarted)
        report_notice(pass->report, "its counter starts again; how many samples are missing there "
                                    "is unknown, so the rows follow straight on");
    if (pass->ended_at < ROWS_TO_KNOW_A_COLUMN || pass->ended_at > pass->index / 4 * 3 ||
        pass->table->is_part || !(pass->ended & ~pass->table->minor_streams))
        return true;
    return FAIL(error, ERROR_INPUT,
                "some of its columns end after %" PRId64 " of its %" PRId64 " rows, so one rate "
                "cannot be true of all: import each rate by itself, using --columns with - for the "
                "rest",
                pass->ended_at, pass->index);
}

static bool may_be_plain(const TableRows *table) {
    const Columns *columns = table->plan.columns;
    for (size_t i = 0; i < columns->count; i++)
        if (columns->items[i].unit == TIME_DATE)
            return false;
    return table->layout->point != table->layout->sample.separator && !table->only.column &&
           !table->source_column;
}

bool table_rows_read(RowPlan *plan, RowSink *sink, bool last, Error *error) {
    const TableRows *table = CONTAINER_OF(plan, TableRows, plan);
    TablePass pass = {.table = table,
                      .columns = plan->columns,
                      .layout = table->layout,
                      .report = table->reading->report,
                      .separator = table->layout->sample.separator,
                      .point = table->layout->point,
                      .plain = may_be_plain(table),
                      .counter = table->counter,
                      .accel = find_accel_with_zeros(table),
                      .dates = {table->dates[0], table->dates[1]}};
    TextLine line;
    if (table->source_column)
        pass.source = first_source(table->layout, table->source_column);
    row_clear(&pass.row, pass.columns);
    table->lines->rewind(table->lines, last && !table->is_read_again);
    for (size_t i = 0; i < table->layout->first_data; i++)
        table->lines->next(table->lines, &line);
    /* Most tables need nothing done to a plain row, and their speed depends on knowing that. */
    bool as_written = pass.plain && !table->counts_rows && table->time_scale == 0 &&
                      pass.accel < 0 && !pass.columns->has_fraction &&
                      table->reading->file->resumption_count == 0;
    while (!sink->satisfied && table->lines->next(table->lines, &line)) {
        if (as_written && !line.unended && read_plain_row(&pass, line.text)) {
            pass.row.line = line.number;
            sink->push(sink, &pass.row);
            continue;
        }
        if (table->layout->sample.has_sections && is_section_title(line.text)) {
            report_notice(pass.report, "another table starts at line %" PRId64 ", and was left out",
                          line.number);
            break;
        }
        read_line(&pass, &line, sink);
        const Error *failure = &pass.dates[pass.dates[0].failure.kind == ERROR_NONE].failure;
        if (pass.failure.kind != ERROR_NONE)
            failure = &pass.failure;
        if (failure->kind != ERROR_NONE)
            return FAIL(error, failure->kind, "line %" PRId64 ": %s", line.number,
                        failure->message);
    }
    return text_input_check(table->reading->input, error) && check_endings(&pass, error);
}
