#include "output/query/grid.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "output/query/cursor.h"

/* A Blackman-windowed sinc, in steps of the grid. */
enum { REACH = 14, RING = 32, KERNEL_POINTS_PER_STEP = 256, MOST_ROWS = 2000000000 };

static const double CUTOFF = 0.4;

/* One channel of a row that samples are still being added to. */
typedef struct {
    double sum, weight, spread; /* `spread` sums the weights' magnitudes */
    double on_line;
    size_t samples;
} Cell;

typedef struct {
    Source source;
    Cursor *cursor;
    Grid grid;
    int64_t reached; /* the first row whose time the cursor has not come to */
    int64_t next;    /* the row to return next */
    Cell *cells;     /* RING rows */
    UtcTime time;
    double *values;
} GridSource;

static double kernel[REACH * KERNEL_POINTS_PER_STEP + 2];

static void fill_kernel(void) {
    kernel[0] = 2 * CUTOFF;
    for (int i = 1; i < REACH * KERNEL_POINTS_PER_STEP; i++) {
        double steps = (double)i / KERNEL_POINTS_PER_STEP, angle = M_PI * steps / REACH;
        kernel[i] = sin(2 * M_PI * CUTOFF * steps) / (M_PI * steps) *
                    (0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle));
    }
}

static double weight_at(double steps) {
    double place = fmin(fabs(steps), REACH) * KERNEL_POINTS_PER_STEP;
    size_t below = (size_t)place;
    return kernel[below] + (place - (double)below) * (kernel[below + 1] - kernel[below]);
}

static UtcTime time_of(const Grid *grid, int64_t row) {
    return (UtcTime){grid->start.us + round_bounded((double)row * 1e6 / grid->rate_hz)};
}

static Cell *cells_of(GridSource *grid, int64_t row) {
    return grid->cells + ((uint64_t)row % RING) * grid->source.channel_count;
}

static void scatter(GridSource *grid) {
    const Cursor *cursor = grid->cursor;
    double place = (double)(cursor->time.us - grid->grid.start.us) * grid->grid.rate_hz / 1e6;
    for (int64_t row = grid->reached > REACH ? grid->reached - REACH : 0;
         row < grid->reached + REACH; row++) {
        double weight = weight_at(place - (double)row);
        Cell *cells = cells_of(grid, row);
        for (size_t i = 0; i < grid->source.channel_count; i++) {
            if (isnan(cursor->values[i]))
                continue;
            cells[i].sum += weight * cursor->values[i];
            cells[i].weight += weight;
            cells[i].spread += fabs(weight);
            cells[i].samples++;
        }
    }
}

static bool reach_next_row(GridSource *grid, Error *error) {
    UtcTime time = time_of(&grid->grid, grid->reached);
    while (grid->cursor->time.us < time.us) {
        scatter(grid);
        if (!cursor_step(grid->cursor, error))
            return false;
    }
    for (size_t i = 0; grid->reached >= 0 && i < grid->source.channel_count; i++)
        cells_of(grid, grid->reached)[i].on_line = cursor_value_at(grid->cursor, i, time);
    grid->reached++;
    return store_ok(grid->cursor->store, error);
}

/* Falls back to linear interpolation in two cases: when there are no more samples than rows, so
 * nothing can alias, and when irregular samples make the filter's weights nearly cancel. */
static double settle(const Cell *cell) {
    bool filtered =
        !isnan(cell->on_line) && cell->samples > 2 * REACH + 1 && cell->weight > cell->spread / 4;
    return filtered ? round_to_decimals(cell->sum / cell->weight, 9) : cell->on_line;
}

static bool next(Source *source, Samples *samples, Error *error) {
    GridSource *grid = CONTAINER_OF(source, GridSource, source);
    *samples = (Samples){
        .count = grid->next < grid->grid.rows, .times = &grid->time, .values = grid->values};
    if (samples->count == 0)
        return true;
    while (grid->reached <= grid->next + REACH)
        if (!reach_next_row(grid, error))
            return false;
    Cell *cells = cells_of(grid, grid->next);
    for (size_t i = 0; i < source->channel_count; i++)
        grid->values[i] = settle(&cells[i]);
    memset(cells, 0, source->channel_count * sizeof *cells);
    grid->time = time_of(&grid->grid, grid->next++);
    return true;
}

static void close_source(Source *source) {
    GridSource *grid = CONTAINER_OF(source, GridSource, source);
    cursor_close(grid->cursor);
    free(grid->cells);
    free(grid->values);
    free(grid);
}

Source *grid_source(Store *store, const char *path, Grid grid, Error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_kernel);
    Cursor *cursor = cursor_open(
        store, path, (UtcSpan){time_of(&grid, -REACH), time_of(&grid, grid.rows + REACH)}, error);
    if (!cursor)
        return NULL;
    size_t channels = cursor->source->channel_count;
    GridSource *made = allocate(1, sizeof *made);
    *made = (GridSource){.source = *cursor->source,
                         .cursor = cursor,
                         .grid = grid,
                         .reached = -REACH,
                         .cells = allocate(RING * channels, sizeof(Cell)),
                         .values = allocate(channels, sizeof(double))};
    made->source.rate_hz = grid.rate_hz;
    made->source.next = next;
    made->source.close = close_source;
    return &made->source;
}

bool grid_over(UtcSpan span, double rate_hz, Grid *grid, Error *error) {
    /* Whole seconds first, since a double cannot hold a count of periods since 1970 exactly. */
    int64_t second = span.from.us / US_PER_S;
    double lead = fmod((double)second * rate_hz, 1);
    double first =
        ceil(lead + (double)(span.from.us - second * US_PER_S) * rate_hz / 1e6 - 1e-9) - lead;
    *grid = (Grid){.start = {second * US_PER_S + round_bounded(first * 1e6 / rate_hz)},
                   .rate_hz = rate_hz};
    double rows = fmax(ceil(((double)(span.to.us - grid->start.us) - 0.5) * rate_hz / 1e6), 0);
    grid->rows = round_bounded(rows);
    return rows <= MOST_ROWS ||
           FAIL(error, ERROR_TOO_LARGE,
                "that is %.0f rows, and the limit is %d: choose a shorter span or a lower rate",
                rows, MOST_ROWS);
}
