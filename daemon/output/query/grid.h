/* Resamples streams to an even grid of corrected time, with gaps left empty. Where a stream is
 * faster than the grid it is low-pass filtered, with no delay: flat to 0.3 of the grid's rate, and
 * 70 dB down from half of it. Elsewhere it is interpolated linearly. */
#pragma once

#include "store/source.h"

enum { MOST_TABLE_STREAMS = 64 };

typedef struct {
    UtcTime start;
    double rate_hz;
    int64_t rows;
} Grid;

/* Each is DEVICE/STREAM. */
typedef struct {
    const char *paths[MOST_TABLE_STREAMS];
    size_t count;
} StreamPaths;

/* The part of `span` between the first and the last sample of any of the streams. */
bool streams_extent(Store *store, const StreamPaths *streams, UtcSpan span, UtcSpan *extent,
                    Error *error);
/* The rows within a span, at whole multiples of the period since 1970. Refuses too many. */
bool grid_over(UtcSpan span, double rate_hz, Grid *grid, Error *error);

/* The source gives one row for each call. */
Source *grid_source(Store *store, const char *path, Grid grid, Error *error);
/* Several streams as the columns of one table. Their channels are named DEVICE/STREAM.CHANNEL, and
 * the source then has no device and no stream. */
Source *table_source(Store *store, const StreamPaths *streams, Grid grid, Error *error);
