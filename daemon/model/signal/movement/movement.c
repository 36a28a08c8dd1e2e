#include "model/signal/movement/movement.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define STANDARD_GRAVITY 9.80665
#define IMPOSSIBLE_G 1e6 /* damaged data, which would spoil the running sums */
#define GAP_STEPS 10.0
#define SHORTEST_GAP_S 0.5
#define LONGEST_STEP_S 86400.0
enum { AXES = 3, MOST_ROWS_A_SIDE = 32768 };

typedef struct {
    UtcTime time;
    double axes[AXES];
} MovementRow;

struct Movement {
    MovementTake take;
    void *context;
    MovementRow *rows; /* of this run; the oldest are dropped */
    size_t count, capacity;
    size_t next;                     /* to be given */
    size_t window_first, window_end; /* the rows in the sums */
    double sums[AXES], summed[AXES];
};

int64_t movement_gap_us(double rate_hz) {
    double seconds = rate_hz > 0 ? GAP_STEPS / rate_hz : 0;
    return (int64_t)(1e6 * fmin(fmax(seconds, SHORTEST_GAP_S), LONGEST_STEP_S));
}

Movement *movement_new(MovementTake take, void *context) {
    Movement *movement = allocate(1, sizeof *movement);
    *movement = (Movement){.take = take, .context = context};
    return movement;
}

void movement_free(Movement *movement) {
    free(movement->rows);
    free(movement);
}

static void add_to_sums(Movement *self, const MovementRow *row, double sign) {
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!isnan(row->axes[axis])) {
            self->sums[axis] += sign * row->axes[axis];
            self->summed[axis] += sign;
        }
    }
}

static bool within_reach(const Movement *self, size_t earlier, size_t later) {
    return later - earlier <= MOST_ROWS_A_SIDE &&
           self->rows[later].time.us - self->rows[earlier].time.us <= MOVEMENT_REACH_US;
}

static void centre_window(Movement *self) {
    while (self->window_end < self->count && within_reach(self, self->next, self->window_end))
        add_to_sums(self, &self->rows[self->window_end++], 1);
    while (!within_reach(self, self->window_first, self->next))
        add_to_sums(self, &self->rows[self->window_first++], -1);
}

/* The slope of the line through three rows. The ends of a run share their neighbour's. */
static double movement_index(const Movement *self) {
    if (self->count < 3)
        return NAN;
    size_t middle = self->next == 0                 ? 1
                    : self->next + 1 == self->count ? self->next - 1
                                                    : self->next;
    const MovementRow *row = &self->rows[middle];
    double square = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        double slope = (row[1].axes[axis] - row[-1].axes[axis]) / 2;
        square += isnan(row->axes[axis]) ? NAN : slope * slope;
    }
    return sqrt(square);
}

static void give_next(Movement *self) {
    centre_window(self);
    const MovementRow *row = &self->rows[self->next];
    double sum = 0, square = 0, index = movement_index(self);
    for (size_t axis = 0; axis < AXES; axis++) {
        double dynamic = row->axes[axis] - self->sums[axis] / self->summed[axis];
        sum += fabs(dynamic);
        square += dynamic * dynamic;
    }
    self->take(self->context, row->time,
               (double[MOVEMENT_MEASURES]){index, index * STANDARD_GRAVITY, sum, sqrt(square)});
    self->next++;
}

static void drop_old_rows(Movement *self) {
    size_t old = self->window_first > 2 ? self->window_first - 2 : 0;
    if (old <= self->count / 2)
        return;
    self->count -= old;
    memmove(self->rows, self->rows + old, self->count * sizeof *self->rows);
    self->next -= old;
    self->window_first -= old;
    self->window_end -= old;
}

void movement_add(Movement *movement, UtcTime time, const double *axes) {
    drop_old_rows(movement);
    movement->rows =
        grow(movement->rows, &movement->capacity, movement->count + 1, sizeof(MovementRow));
    size_t newest = movement->count++;
    movement->rows[newest].time = time;
    for (size_t axis = 0; axis < AXES; axis++)
        movement->rows[newest].axes[axis] = fabs(axes[axis]) < IMPOSSIBLE_G ? axes[axis] : NAN;
    while (movement->next + 2 <= newest && !within_reach(movement, movement->next, newest))
        give_next(movement);
}

void movement_end_run(Movement *movement) {
    while (movement->next < movement->count)
        give_next(movement);
    *movement = (Movement){.take = movement->take,
                           .context = movement->context,
                           .rows = movement->rows,
                           .capacity = movement->capacity};
}
