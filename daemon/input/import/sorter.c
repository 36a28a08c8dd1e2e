#include "input/import/sorter.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { WINDOW = 512, STEPS_FOR_USUAL = 33 };

typedef struct {
    int64_t time_us;
    char *row; /* the used part of a Row */
} Held;

typedef struct {
    RowSink sink, *next;
    Report *report;
    size_t row_size, first, count;
    size_t to_examine; /* rows held, after which they are known to rise */
    Held held[WINDOW];
    char *rows;
    int64_t passed_us; /* of the last row passed on */
    bool told;
} Sorter;

static Held *held_at(Sorter *sorter, size_t index) {
    return &sorter->held[(sorter->first + index) % WINDOW];
}

static int compare_steps(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* The lower quartile, since rows out of turn make steps that are too long. */
static int64_t usual_step(Sorter *sorter) {
    int64_t steps[STEPS_FOR_USUAL];
    size_t count = 0;
    for (size_t i = 1; i < sorter->count && count < STEPS_FOR_USUAL; i++)
        steps[count++] = llabs(held_at(sorter, i)->time_us - held_at(sorter, i - 1)->time_us);
    qsort(steps, count, sizeof *steps, compare_steps);
    return steps[count / 4];
}

/* Whether the other rows leave room at the time of that one, and lead up to it if they `must`. */
static bool has_hole(Sorter *sorter, size_t index, int64_t step, bool must) {
    int64_t time = held_at(sorter, index)->time_us, before = sorter->passed_us, after = INT64_MAX;
    for (size_t i = 0; i < sorter->count; i++) {
        int64_t other = held_at(sorter, i)->time_us;
        if (i != index && other <= time && other > before)
            before = other;
        if (i != index && other >= time && other < after)
            after = other;
    }
    if (before >= time || after == time || (must && before < time - 3 * step))
        return false;
    if (before == INT64_MIN)
        return after <= time + 3 * step;
    return after > before + step + step / 4;
}

/* The row that should go before the first one held, or 0. */
static size_t find_overtaken(Sorter *sorter) {
    size_t earliest = 0;
    for (size_t i = 1; i < sorter->to_examine; i++)
        if (held_at(sorter, i)->time_us < held_at(sorter, earliest)->time_us)
            earliest = i;
    if (earliest == 0 || held_at(sorter, earliest)->time_us <= sorter->passed_us)
        return 0;
    int64_t step = usual_step(sorter);
    return has_hole(sorter, 0, step, true) && has_hole(sorter, earliest, step, false) ? earliest
                                                                                      : 0;
}

static void pass_one_on(Sorter *sorter) {
    size_t index = find_overtaken(sorter);
    Held chosen = *held_at(sorter, index);
    Row row;
    memcpy(&row, chosen.row, sorter->row_size);
    if (index > 0 && !sorter->told)
        report_notice(sorter->report,
                      "rows that were out of order were put in place, the first from line %" PRId64,
                      row.line);
    sorter->told |= index > 0;
    if (index > 0) /* the first row may have further to go */
        sorter->to_examine = sorter->count;
    for (; index > 0; index--)
        *held_at(sorter, index) = *held_at(sorter, index - 1);
    *held_at(sorter, 0) = chosen;
    sorter->first++;
    sorter->count--;
    sorter->to_examine -= sorter->to_examine > 0;
    sorter->passed_us = chosen.time_us;
    sorter->next->push(sorter->next, &row);
}

static void push(RowSink *sink, const Row *row) {
    Sorter *sorter = CONTAINER_OF(sink, Sorter, sink);
    if (sorter->count == WINDOW)
        pass_one_on(sorter);
    if (sorter->count > 0 && row->time_us < held_at(sorter, sorter->count - 1)->time_us)
        sorter->to_examine = sorter->count + 1;
    Held *held = held_at(sorter, sorter->count++);
    held->time_us = row->time_us;
    memcpy(held->row, row, sorter->row_size);
    sink->satisfied = sorter->next->satisfied;
}

static void pass_all_on(Sorter *sorter) {
    while (sorter->count > 0)
        pass_one_on(sorter);
}

static void lose(RowSink *sink) {
    Sorter *sorter = CONTAINER_OF(sink, Sorter, sink);
    pass_all_on(sorter);
    sorter->next->lose(sorter->next);
}

static void finish(RowSink *sink) {
    Sorter *sorter = CONTAINER_OF(sink, Sorter, sink);
    pass_all_on(sorter);
    free(sorter->rows);
    free(sorter);
}

RowSink *sorter_new(RowSink *next, const Columns *columns, Report *report) {
    Sorter *sorter = allocate(1, sizeof *sorter);
    size_t row_size = offsetof(Row, values) + columns->value_count * sizeof(double);
    *sorter = (Sorter){.sink = {push, lose, finish, false},
                       .next = next,
                       .report = report,
                       .row_size = row_size,
                       .rows = allocate(WINDOW, row_size),
                       .passed_us = INT64_MIN};
    for (size_t i = 0; i < WINDOW; i++)
        sorter->held[i].row = sorter->rows + i * row_size;
    return &sorter->sink;
}
