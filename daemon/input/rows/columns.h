/* The language that describes a line of text, from a port or a file (docs/lines.md):
 * "time:us, accel.x:mg, accel.y:mg, accel.z:mg, -, ppg". */
#pragma once

#include "base/error.h"
#include "model/feed/feed.h"

enum { MOST_COLUMNS = 256, MOST_VALUES = MOST_COLUMNS + 2 /* axes that accel lacks */ };

/* A fraction is added to the time. */
typedef enum { COLUMN_SKIP, COLUMN_TIME, COLUMN_FRACTION, COLUMN_ARRIVAL, COLUMN_VALUE } ColumnRole;
typedef enum {
    TIME_S,
    TIME_MS,
    TIME_US,
    TIME_NS,
    TIME_DATE,
    TIME_100US,
    TIME_MIN,
    TIME_H
} TimeUnit;

typedef struct {
    ColumnRole role;
    TimeUnit unit;   /* of a time or an arrival */
    unsigned stream; /* of a value */
    unsigned value;  /* its place in Row.values */
} Column;

/* Streams are numbered in the order they are first named, and that is their slot in a Feed. */
typedef struct {
    size_t count;
    Column items[MOST_COLUMNS];
    bool has_time, has_fraction, has_arrival;
    TimeUnit time_unit;
    size_t value_count, stream_count;
    unsigned first_value[MOST_STREAMS]; /* a stream's channels lie together in Row.values */
    StreamSpec streams[];
} Columns;

/* One line, understood. */
typedef struct {
    int64_t time_us;            /* on the device's clock */
    MonoTime arrival;           /* when it was heard */
    uint64_t streams;           /* a bit for each stream that has a sample in this row */
    int64_t line;               /* its number in a file */
    uint32_t missed;            /* rows that are known to be absent just before it, */
    LossReason missed_reason;   /* and why */
    double values[MOST_VALUES]; /* as written; NAN where missing */
} Row;

/* The caller frees the result with free(). */
Columns *columns_parse(const char *list, Error *error);
/* For a SettingSpec. */
bool columns_check(const char *list, Error *error);

/* Makes a row that has no samples. */
void row_clear(Row *row, const Columns *columns);
/* Copies only the values that the columns use. */
void row_copy(Row *to, const Row *from, const Columns *columns);

static inline void row_set(Row *row, const Column *column, double value) {
    row->values[column->value] = value;
    row->streams |= UINT64_C(1) << column->stream;
}

/* As stamp_scan(), for a number in any unit but a date. */
const char *time_scan(const char *text, char point, TimeUnit unit, int64_t *us);

const char *time_unit_name(TimeUnit unit);
