/* Rows with no stamps are dated by counting them, which fails where some are lost unseen. After a
 * silence, the rows that waited in a buffer come in a rush. They are the oldest, and what did not
 * fit in the buffer is missing after them. This finds that place, from arrivals alone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/times.h"

/* Zeroed is ready. Times are in seconds. */
typedef struct {
    bool started;
    double newest_s;
    /* Sums over the rows that came with no silence before them. */
    double rows, seconds, squared_pauses;

    bool under_way, in_first_read;
    double silent_s, resumed_s; /* when the silence began and ended */
    int64_t count;              /* of rows since */
    /* When the rows last gained on their pace, how late they then were, and their count. */
    double gained_s, lateness_s;
    int64_t gained_count;
} CatchUp;

/* What is known of the rows since the silence, counted from 1. */
typedef struct {
    int64_t old;     /* so many came straight after the rows before it */
    bool decided;    /* the rest is known too: */
    bool has_hole;   /* if not, all are old */
    int64_t unknown; /* so many after the old ones may lie on either side of the hole */
} CatchUpVerdict;

/* `rows` have come since the last call. Returns whether they belong to a catch-up. */
bool catch_up_add(CatchUp *self, int64_t rows, MonoTime arrival);
/* The rows so far came in one read, so their last one's arrival is true of them all. */
void catch_up_end_read(CatchUp *self);
/* During a catch-up, which ends once it is decided. With `must`, no more rows are coming. */
CatchUpVerdict catch_up_judge(CatchUp *self, bool must);
/* How long to wait for the next row before a verdict must be had. */
int64_t catch_up_patience_ns(const CatchUp *self);
