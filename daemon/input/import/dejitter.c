#include "input/import/dejitter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { WINDOW_BYTES = 1 << 20, ROWS_TO_RULE_OUT = 256, HALVINGS = 40, LEAST_SLIP_SECONDS = 30 };

/* The first row after a stamp changes is less than a period late. The rest allows for jitter. */
#define MOST_LATE_PERIODS 1.1

typedef struct {
    RowSink sink, *next;
    DejitterMode dejitter_mode;
    Report *report;
    int64_t tick_us;              /* of the stamps; 0 until it is known */
    double nominal_us, period_us; /* 0 until known */
    char *rows;                   /* the used part of each Row */
    size_t row_size, count, room;
    size_t *edges; /* the rows of a stretch at which the stamp changes */
    bool starts_at_edge;
} Dejitter;

/* A row's time is base_us + offset_us + period_us * its index. */
typedef struct {
    int64_t base_us;
    double period_us, offset_us;
    double width_us; /* of the band that the edges lie in */
    bool too_steep;
} EvenSpacing;

static int64_t time_at(const Dejitter *dejitter, size_t row) {
    int64_t time;
    memcpy(&time, dejitter->rows + row * dejitter->row_size + offsetof(Row, time_us), sizeof time);
    return time;
}

static int64_t stamp_at(const Dejitter *dejitter, size_t row) {
    int64_t time = time_at(dejitter, row);
    return dejitter->dejitter_mode == DEJITTER_SLIPS ? time - time % US_PER_S : time;
}

/* With no grid, as they were written. */
static void pass_on(Dejitter *dejitter, size_t from, size_t to, const EvenSpacing *grid) {
    Row row;
    for (size_t i = from; i < to; i++) {
        memcpy(&row, dejitter->rows + i * dejitter->row_size, dejitter->row_size);
        if (grid) {
            int64_t stamp = stamp_at(dejitter, i);
            double late =
                (double)(grid->base_us - stamp) + grid->offset_us + grid->period_us * (double)i;
            row.time_us = stamp + llround(fmax(0, fmin(late, (double)dejitter->tick_us - 1)));
        }
        dejitter->next->push(dejitter->next, &row);
    }
}

/* The earliest grid of that period on which no edge comes before its stamp. */
static EvenSpacing grid_of_period(const Dejitter *dejitter, const size_t *edges, size_t count,
                                  double period_us) {
    EvenSpacing grid = {stamp_at(dejitter, edges[0]), period_us, -INFINITY, 0, false};
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double offset = (double)dejitter->tick_us * (double)i - period_us * (double)edges[i];
        if (offset > grid.offset_us) {
            grid.offset_us = offset;
            grid.too_steep = false;
        }
        if (offset < least) {
            least = offset;
            grid.too_steep = true;
        }
    }
    grid.width_us = grid.offset_us - least;
    return grid;
}

static bool fits(const EvenSpacing *grid) {
    return grid->width_us <= MOST_LATE_PERIODS * grid->period_us;
}

static EvenSpacing narrowest_grid(const Dejitter *dejitter, const size_t *edges, size_t count) {
    EvenSpacing grid = grid_of_period(dejitter, edges, count, dejitter->nominal_us);
    if (dejitter->nominal_us > 0 && grid.width_us < dejitter->nominal_us &&
        dejitter->dejitter_mode == DEJITTER_REPEATS)
        return grid;
    double mean =
        (double)dejitter->tick_us * (double)(count - 1) / (double)(edges[count - 1] - edges[0]);
    double low = mean / 2, high = mean * 1.5;
    for (int i = 0; i < HALVINGS; i++) {
        grid = grid_of_period(dejitter, edges, count, (low + high) / 2);
        *(grid.too_steep ? &high : &low) = grid.period_us;
    }
    return grid;
}

static bool shows_slip(const Dejitter *dejitter, const size_t *edges, size_t count) {
    size_t slips = 0, usual = (size_t)llround((double)dejitter->tick_us / dejitter->nominal_us);
    for (size_t i = 1; i < count; i++)
        slips += edges[i] - edges[i - 1] != usual;
    return slips >= 2 && count >= LEAST_SLIP_SECONDS;
}

/* Halves the rows until each part lies on a grid. Two edges always do. */
static void spread_between(Dejitter *dejitter, size_t from, size_t to, const size_t *edges,
                           size_t count) {
    if (dejitter->dejitter_mode == DEJITTER_SLIPS && !shows_slip(dejitter, edges, count)) {
        pass_on(dejitter, from, to, NULL);
        return;
    }
    EvenSpacing grid = narrowest_grid(dejitter, edges, count);
    if (fits(&grid) || count == 2) {
        dejitter->period_us = grid.period_us;
        pass_on(dejitter, from, to, &grid);
        return;
    }
    size_t middle = count / 2;
    spread_between(dejitter, from, edges[middle], edges, middle + 1);
    spread_between(dejitter, edges[middle], to, edges + middle, count - middle);
}

/* Too few edges to measure a period: takes the one known, unless the rows need a shorter. */
static void spread_few(Dejitter *dejitter, size_t from, size_t to, size_t edge) {
    size_t most = edge - from > to - edge ? edge - from : to - edge;
    double known = dejitter->period_us > 0 ? dejitter->period_us : INFINITY;
    double period = fmin(known, (double)dejitter->tick_us / (double)most);
    if (known * (double)(most - 1) < (double)dejitter->tick_us)
        period = known;
    if (known == INFINITY && dejitter->tick_us >= 60 * US_PER_S)
        report_notice(
            dejitter->report,
            "its stamps change too seldom to show its rate, which was guessed: give --rate");
    EvenSpacing grid = grid_of_period(dejitter, &edge, 1, period);
    pass_on(dejitter, from, to, dejitter->dejitter_mode == DEJITTER_SLIPS ? NULL : &grid);
}

static int64_t greatest_divisor(int64_t a, int64_t b) {
    return b == 0 ? a : greatest_divisor(b, a % b);
}

static bool has_same_streams(const Dejitter *dejitter, size_t row) {
    const char *streams = dejitter->rows + row * dejitter->row_size + offsetof(Row, streams);
    return memcmp(streams, streams - dejitter->row_size, sizeof(uint64_t)) == 0;
}

/* Stamps are coarse if they repeat and otherwise rise by one tick. */
static void judge_stamps(Dejitter *dejitter) {
    size_t repeats = 0, rises = 0, single_ticks = 0;
    int64_t tick = 0;
    for (size_t i = 1; i < dejitter->count; i++) {
        int64_t step = time_at(dejitter, i) - time_at(dejitter, i - 1);
        repeats += step == 0 && has_same_streams(dejitter, i);
        rises += step > 0;
        tick = step > 0 ? greatest_divisor(tick, step) : tick;
    }
    for (size_t i = 1; i < dejitter->count; i++)
        single_ticks += time_at(dejitter, i) - time_at(dejitter, i - 1) == tick;
    if (tick < 10 || repeats * 50 < dejitter->count || single_ticks * 5 < rises * 4) {
        dejitter->dejitter_mode = DEJITTER_NEVER;
        return;
    }
    dejitter->tick_us = tick;
    report_notice(dejitter->report,
                  "its stamps repeat, so rows were spread evenly within each step of %g ms",
                  (double)tick / 1000);
}

/* Passes on the stretch of unbroken stamps that starts at `from`, and returns where the next one
 * starts. If more rows follow the window, those of its last stamp are kept for then. */
static size_t spread_stretch(Dejitter *dejitter, size_t from, bool more) {
    size_t count = 0, to = from + 1;
    if (from == 0 && dejitter->starts_at_edge)
        dejitter->edges[count++] = 0;
    for (; to < dejitter->count; to++) {
        int64_t step = stamp_at(dejitter, to) - stamp_at(dejitter, to - 1);
        if (step == dejitter->tick_us)
            dejitter->edges[count++] = to;
        else if (step != 0)
            break;
    }
    dejitter->starts_at_edge = more && to == dejitter->count && count >= 2;
    if (dejitter->starts_at_edge)
        to = dejitter->edges[count - 1];
    if (count >= 2)
        spread_between(dejitter, from, to, dejitter->edges, count);
    else
        spread_few(dejitter, from, to, count ? dejitter->edges[0] : from);
    return to;
}

static void empty_window(Dejitter *dejitter, bool more) {
    size_t done = 0;
    if (dejitter->tick_us == 0 && dejitter->dejitter_mode != DEJITTER_NEVER)
        judge_stamps(dejitter);
    if (dejitter->dejitter_mode == DEJITTER_NEVER) {
        pass_on(dejitter, 0, dejitter->count, NULL);
        done = dejitter->count;
    }
    while (done < dejitter->count && !(done > 0 && dejitter->starts_at_edge))
        done = spread_stretch(dejitter, done, more);
    dejitter->count -= done;
    memmove(dejitter->rows, dejitter->rows + done * dejitter->row_size,
            dejitter->count * dejitter->row_size);
}

static bool has_repeats(const Dejitter *dejitter) {
    for (size_t i = 1; i < dejitter->count; i++)
        if (time_at(dejitter, i) == time_at(dejitter, i - 1))
            return true;
    return false;
}

static void push(RowSink *sink, const Row *row) {
    Dejitter *dejitter = CONTAINER_OF(sink, Dejitter, sink);
    sink->satisfied = dejitter->next->satisfied;
    if (dejitter->dejitter_mode == DEJITTER_NEVER) {
        dejitter->next->push(dejitter->next, row);
        return;
    }
    memcpy(dejitter->rows + dejitter->count++ * dejitter->row_size, row, dejitter->row_size);
    if (dejitter->count == dejitter->room ||
        (dejitter->count == ROWS_TO_RULE_OUT && dejitter->tick_us == 0 && !has_repeats(dejitter)))
        empty_window(dejitter, true);
}

/* The rows on either side of a loss are fitted apart. A few rows say nothing of the stamps. */
static void lose(RowSink *sink) {
    Dejitter *dejitter = CONTAINER_OF(sink, Dejitter, sink);
    DejitterMode dejitter_mode = dejitter->dejitter_mode;
    empty_window(dejitter, false);
    dejitter->dejitter_mode = dejitter_mode;
    dejitter->next->lose(dejitter->next);
}

static void finish(RowSink *sink) {
    Dejitter *dejitter = CONTAINER_OF(sink, Dejitter, sink);
    /* A spreadsheet drops the seconds, which may leave a short recording with one stamp. */
    if (dejitter->tick_us == 0 && dejitter->nominal_us > 0 && dejitter->count > 1 &&
        time_at(dejitter, 0) == time_at(dejitter, dejitter->count - 1))
        dejitter->tick_us = llround(dejitter->nominal_us * (double)dejitter->count);
    empty_window(dejitter, false);
    free(dejitter->rows);
    free(dejitter->edges);
    free(dejitter);
}

RowSink *dejitter_new(RowSink *next, const Columns *columns, DejitterMode dejitter_mode,
                      double rate_hz, Report *report) {
    Dejitter *dejitter = allocate(1, sizeof *dejitter);
    size_t row_size = offsetof(Row, values) + columns->value_count * sizeof(double);
    double period_us = rate_hz > 0 ? 1e6 / rate_hz : 0;
    *dejitter = (Dejitter){.sink = {push, lose, finish, false},
                           .next = next,
                           .dejitter_mode = dejitter_mode,
                           .report = report,
                           .tick_us = dejitter_mode == DEJITTER_SLIPS ? US_PER_S : 0,
                           .nominal_us = period_us,
                           .period_us = period_us,
                           .row_size = row_size,
                           .room = WINDOW_BYTES / row_size};
    dejitter->rows = allocate(dejitter->room, row_size);
    dejitter->edges = allocate(dejitter->room, sizeof *dejitter->edges);
    return &dejitter->sink;
}
