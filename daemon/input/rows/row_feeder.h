/* Takes rows into a Feed: judges their stamps with a Counter, starts a run of clock slot 0 at each
 * reboot, gives the arrivals to the fit, and batches the samples. Where the columns have a time,
 * ticks are microseconds; where not, they count the rows. */
#pragma once

#include "input/rows/columns.h"

typedef enum {
    ROWS_LIVE,    /* from a port: the newest arrival before each flush is an observation */
    ROWS_LOGGED,  /* from a file with arrivals: each one is an observation */
    ROWS_PLACED,  /* from a file without: `place` says where each run lies */
    ROWS_ARRIVAL, /* from a port with no clock and no steady rate: a row's time is its arrival */
} RowTiming;

typedef struct {
    RowTiming timing;
    double rate_hz; /* nominal; 0 if unknown */
    void *context;
    /* A row was dropped, and counted as lost, because its stamp was false. May be NULL. */
    void (*false_stamp)(void *context, const Row *row);
    /* A row with no stamp was dropped, because it may lie on either side of a hole. May be NULL. */
    void (*undated)(void *context, const Row *row);
    /* For ROWS_LIVE: the stamps advance by `ratio` seconds a second. It is 1 when they are right
     * again. If `corrected`, they are in another unit, and are read so. Rows with no stamps are
     * held against `rate_hz` in the same way. May be NULL. */
    void (*wrong_pace)(void *context, double ratio, bool corrected);
    /* For ROWS_PLACED: fills in `placed_at` and `skew_ppm` of the run that `first` starts.
     * `previous` is the last reading of the run before, or NULL. */
    void (*place)(void *context, const Row *first, const Ticks *previous, ClockSpec *clock);
} RowFeederConfig;

typedef struct RowFeeder RowFeeder;

/* The columns and the feed outlive the feeder. A stream's spec is read at its first sample. */
RowFeeder *row_feeder_new(const Columns *columns, const RowFeederConfig *config, Feed *feed);
/* Settles first. */
void row_feeder_free(RowFeeder *feeder);

void row_feeder_push(RowFeeder *feeder, const Row *row);
/* That many rows came but could not be read. They keep their places in the count. */
void row_feeder_lose(RowFeeder *feeder, size_t count);
/* An event of the device's own, at the newest row. Takes over `fields`. With no row yet it is
 * dropped, and the result is false. */
bool row_feeder_event(RowFeeder *feeder, const char *type, json_t *fields);
/* Feeds the rows that are not held. A driver calls it at the end of each read. */
void row_feeder_flush(RowFeeder *feeder);

/* Whether rows are held, and when to stop waiting for the ones that would explain them.
 * A driver asks after each read, and settles at that time. */
bool row_feeder_deadline(const RowFeeder *feeder, MonoTime *deadline);
/* Decides on the held rows and feeds everything. */
void row_feeder_settle(RowFeeder *feeder);
/* The link was made anew. A device's clock carries on; a count of rows starts again. */
void row_feeder_reconnected(RowFeeder *feeder);
