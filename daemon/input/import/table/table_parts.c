#include "input/import/table/table_parts.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/table/paces.h"

bool has_column_rates(const Layout *layout, const Columns *columns) {
    for (size_t i = 0; i < columns->count; i++)
        if (columns->items[i].role == COLUMN_VALUE && layout->columns[i].rate_hz <= 0)
            return false;
    return !columns->has_arrival;
}

/* SIZE_MAX unless the time that was chosen is one of several. */
static size_t chosen_clock(const TableRows *table) {
    const Columns *columns = table->plan.columns;
    for (size_t i = 0; i < columns->count; i++)
        if (columns->items[i].role == COLUMN_TIME && table->layout->columns[i].is_clock)
            return i;
    return SIZE_MAX;
}

/* The first column of each pace. */
static bool find_paces(const TableRows *table, size_t *firsts, size_t *count, Error *error) {
    const Columns *columns = table->plan.columns;
    const TableColumn *known = table->layout->columns, *of_stream[MOST_STREAMS] = {0};
    for (size_t i = 0; i < columns->count; i++) {
        unsigned stream = columns->items[i].stream;
        if (columns->items[i].role != COLUMN_VALUE)
            continue;
        if (of_stream[stream] && !share_pace(of_stream[stream], &known[i]))
            return FAIL(error, ERROR_INPUT,
                        "the columns of %s differ in their times: give column %zu another stream",
                        columns->streams[stream].name, i + 1);
        of_stream[stream] = &known[i];
        size_t pace = 0;
        while (pace < *count && !share_pace(&known[firsts[pace]], &known[i]))
            pace++;
        if (pace == *count)
            firsts[(*count)++] = i;
    }
    return true;
}

/* The streams keep their slots. */
static void keep_pace(const TableRows *table, const TableColumn *pace, Columns *part) {
    size_t clock = chosen_clock(table);
    for (size_t i = 0; i < part->count; i++)
        if (part->items[i].role == COLUMN_VALUE && !share_pace(&table->layout->columns[i], pace))
            part->items[i].role = COLUMN_SKIP;
    if (table->counts_rows || pace->clock == clock + 1)
        return;
    part->items[pace->clock - 1] = part->items[clock];
    part->items[clock] = (Column){.role = COLUMN_SKIP};
}

/* The report is that of the part with the most rows, or with the most that were skipped. */
static void keep_fullest(Report *kept, Report *report) {
    kept->rows = report->rows > kept->rows ? report->rows : kept->rows;
    if (report->skipped > kept->skipped) {
        kept->skipped = report->skipped;
        json_array_clear(kept->first_skipped);
        json_array_extend(kept->first_skipped, report->first_skipped);
    }
}

static bool place_parts(TableRows *table, const size_t *firsts, size_t count, Error *error) {
    const Columns *whole = table->plan.columns;
    Report *report = table->reading->report, kept = report_new();
    size_t size = sizeof *whole + whole->stream_count * sizeof(StreamSpec);
    Columns *columns = allocate(1, size);
    TableRows part = *table;
    bool read = true;
    part.plan.columns = columns;
    part.is_part = true;
    for (size_t i = 0; read && i < count; i++) {
        const TableColumn *pace = &table->layout->columns[firsts[i]];
        keep_pace(table, pace, memcpy(columns, whole, size));
        part.plan.rate_hz = table->counts_rows ? pace->rate_hz
                            : count > 1        ? 0
                                               : table->plan.rate_hz;
        part.plan.follows = i > 0;
        part.is_read_again = i + 1 < count;
        read = place_rows(table->reading, &part.plan, error);
        keep_fullest(&kept, report);
    }
    keep_fullest(report, &kept);
    report_free(&kept);
    free(columns);
    return read;
}

bool table_parts_place(TableRows *table, Error *error) {
    size_t firsts[MOST_STREAMS], count = 0;
    if (table->counts_rows ? !has_column_rates(table->layout, table->plan.columns)
                           : chosen_clock(table) == SIZE_MAX)
        return place_rows(table->reading, &table->plan, error);
    if (!find_paces(table, firsts, &count, error))
        return false;
    if (count > 1)
        report_notice(table->reading->report,
                      "its columns have %zu different %s, and each stream keeps its own", count,
                      table->counts_rows ? "rates" : "clocks");
    return count > 0 ? place_parts(table, firsts, count, error)
                     : place_rows(table->reading, &table->plan, error);
}
