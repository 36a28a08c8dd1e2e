#include "input/import/bursts.h"

#include <stdlib.h>

#include "base/memory.h"

enum { MOST_BURST_ROWS = 128 };

typedef struct {
    RowSink sink, *next;
    const Columns *columns;
    int64_t pause_ns;
    size_t count;
    Row rows[MOST_BURST_ROWS];
} BurstSink;

static void pass_on(BurstSink *bursts) {
    for (size_t i = 0; i < bursts->count; i++) {
        bursts->rows[i].arrival = bursts->rows[bursts->count - 1].arrival;
        bursts->next->push(bursts->next, &bursts->rows[i]);
    }
    bursts->count = 0;
    bursts->sink.satisfied = bursts->next->satisfied;
}

static void push(RowSink *sink, const Row *row) {
    BurstSink *bursts = CONTAINER_OF(sink, BurstSink, sink);
    size_t count = bursts->count;
    if (count == MOST_BURST_ROWS ||
        (count > 0 &&
         llabs(row->arrival.ns - bursts->rows[count - 1].arrival.ns) > bursts->pause_ns))
        pass_on(bursts);
    row_copy(&bursts->rows[bursts->count++], row, bursts->columns);
}

static void lose(RowSink *sink) {
    BurstSink *bursts = CONTAINER_OF(sink, BurstSink, sink);
    pass_on(bursts);
    bursts->next->lose(bursts->next);
}

static void finish(RowSink *sink) {
    BurstSink *bursts = CONTAINER_OF(sink, BurstSink, sink);
    pass_on(bursts);
    free(bursts);
}

RowSink *bursts_new(RowSink *next, const Columns *columns, int64_t pause_us) {
    BurstSink *bursts = allocate(1, sizeof *bursts);
    bursts->sink = (RowSink){push, lose, finish, false};
    bursts->next = next;
    bursts->columns = columns;
    bursts->pause_ns = pause_us * NS_PER_US;
    return &bursts->sink;
}
