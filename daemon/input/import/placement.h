/* Gives a file's rows their place in time and takes them into the Feed. With arrivals, the clock
 * model does the placing. Without, a time is taken as written if it is a date or a Unix time; other
 * times count from --start, from a start that the file states, from the moment the clock was set,
 * or back from the file's modification time. */
#pragma once

#include "input/import/dejitter.h"
#include "input/import/reading.h"
#include "input/rows/row_feeder.h"

/* A count of this size or more is taken for a Unix time: the year 2000. */
#define EARLIEST_UNIX_US INT64_C(946684800000000)

/* Whether a row's time or arrival can be used: from three years before zero to the year 2103. */
static inline bool time_is_in_range(int64_t us) {
    return us > -INT64_C(100000000000000) && us < INT64_C(4200000000000000);
}

typedef struct RowPlan RowPlan;
struct RowPlan {
    const Columns *columns;
    double rate_hz; /* nominal, or 0 */
    DejitterMode dejitter_mode;
    int64_t burst_pause_us; /* see bursts.h; 0 if its arrivals come in none */
    bool may_sort;          /* see sorter.h */
    bool dated;             /* its times are dates, however early */
    bool from_ruuvi_hub;    /* see hub/hub_blocks.h */
    bool has_zero;          /* the file says that its times count from `zero` */
    bool zero_is_first_row;
    UtcTime zero;
    UtcTime written; /* when the file was, if it says; else 0 */

    /* A file with several clocks is read once for each. The first reading leaves here how far it
     * moved the times, and those that `follow` it move theirs as far. */
    bool follows;
    int64_t shift_us, arrival_shift_ns;

    /* Reads from the start, until the end or until the sink is satisfied. Unless it is the `last`
     * pass, it is a rehearsal that finds where the file starts. */
    bool (*read)(RowPlan *plan, RowSink *sink, bool last, Error *error);
    /* May be NULL. Sees each row with its mended time, to add events. */
    void (*taken)(RowPlan *plan, const Row *row, RowFeeder *feeder);
};

bool place_rows(const ImportContext *reading, RowPlan *plan, Error *error);
