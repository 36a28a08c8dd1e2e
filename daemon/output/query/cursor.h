/* Walks a stream a sample at a time, and knows its value between two samples. */
#pragma once

#include "store/source.h"

typedef struct {
    Source *source;
    /* The next sample. `time` is UTC_LATEST at the end. */
    UtcTime time;
    const double *values;
    /* The one before. `last_time` is UTC_EARLIEST at the start. */
    UtcTime last_time;
    double *last_values;

    Samples batch;
    size_t row;
    Store *store;
    StreamInfo *stored; /* NULL for a stream that is computed on read */
    UtcSpan span;
    json_t *gaps;
    size_t gap;
    bool more_gaps;
} Cursor;

/* `path` is DEVICE/STREAM. It stands at the first sample of the span. */
Cursor *cursor_open(Store *store, const char *path, UtcSpan span, Error *error);
void cursor_close(Cursor *cursor);

bool cursor_step(Cursor *cursor, Error *error);
/* Whether the next sample follows the one before without a gap. */
bool cursor_is_unbroken(Cursor *cursor);
/* A channel's interpolated value at a time between the last sample and the next. NAN where there is
 * no data. */
double cursor_value_at(Cursor *cursor, size_t channel, UtcTime time);
