/* The stream `mi`: the Movement Index, ODBA and VeDBA, computed from `accel` as it is read. */
#include <stdlib.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "model/signal/movement/movement.h"
#include "output/query/catalog.h"
#include "store/streams.h"

/* Rounding hides the floating-point error of the running sums, and keeps the printed numbers
 * short. */
enum { DECIMALS = 12 };

static const Channel channels[MOVEMENT_MEASURES] = {
    [MOVEMENT_INDEX] = {"mi", "g"},
    [MOVEMENT_INDEX_MS2] = {"mi_ms2", "m/s2"},
    [MOVEMENT_ODBA] = {"odba", "g"},
    [MOVEMENT_VEDBA] = {"vedba", "g"},
};

typedef struct {
    Source source;
    Source *accel; /* of a wider span, so that no value depends on where the span was cut */
    UtcSpan span;
    Movement *movement;
    int64_t gap_us;
    UtcTime newest;
    bool ended;
    Buffer times, values;
} MovementSource;

static void take(void *context, UtcTime time, const double *measures) {
    MovementSource *self = context;
    if (time.us < self->span.from.us || time.us >= self->span.to.us)
        return;
    double row[MOVEMENT_MEASURES];
    for (size_t i = 0; i < MOVEMENT_MEASURES; i++)
        row[i] = round_to_decimals(measures[i], DECIMALS);
    buffer_add(&self->times, &time, sizeof time);
    buffer_add(&self->values, row, sizeof row);
}

static bool next(Source *source, Samples *samples, Error *error) {
    MovementSource *self = CONTAINER_OF(source, MovementSource, source);
    self->times.size = self->values.size = 0;
    while (self->times.size == 0 && !self->ended) {
        Samples rows;
        if (!self->accel->next(self->accel, &rows, error))
            return false;
        for (size_t i = 0; i < rows.count; i++) {
            if (rows.times[i].us - self->newest.us > self->gap_us)
                movement_end_run(self->movement);
            self->newest = rows.times[i];
            movement_add(self->movement, rows.times[i],
                         rows.values + i * self->accel->channel_count);
        }
        self->ended = rows.count == 0;
        if (self->ended)
            movement_end_run(self->movement);
    }
    *samples = (Samples){.count = self->times.size / sizeof(UtcTime),
                         .times = (const void *)self->times.data,
                         .values = (const void *)self->values.data};
    return true;
}

static void close_source(Source *source) {
    MovementSource *self = CONTAINER_OF(source, MovementSource, source);
    source_close(self->accel);
    movement_free(self->movement);
    buffer_free(&self->times);
    buffer_free(&self->values);
    free(self);
}

static Source *open_movement(Store *store, const char *device, UtcSpan span, Error *error) {
    StreamInfo *stream = accel_open(store, device, span, error);
    if (!stream)
        return NULL;
    int64_t gap_us = movement_gap_us(stream->rate_hz), margin = MOVEMENT_REACH_US + 2 * gap_us + 1;
    stream_close(stream);
    UtcSpan wider = {{span.from.us - margin}, {span.to.us + margin}};
    if (wider.to.us > UTC_LATEST.us)
        wider.to = UTC_LATEST;
    Source *accel = stored_source(store, device, "accel", wider, error);
    if (!accel)
        return NULL;
    MovementSource *self = allocate(1, sizeof *self);
    *self = (MovementSource){.source = {.device = accel->device,
                                        .stream = "mi",
                                        .channels = channels,
                                        .channel_count = MOVEMENT_MEASURES,
                                        .rate_hz = accel->rate_hz,
                                        .next = next,
                                        .close = close_source},
                             .accel = accel,
                             .span = span,
                             .movement = movement_new(take, self),
                             .gap_us = gap_us,
                             .newest = UTC_EARLIEST};
    return &self->source;
}

const Derived mi_derived = {.name = "mi", .from = "accel", .open = open_movement};
