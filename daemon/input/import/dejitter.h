/* Recovers an even rate from stamps that are too coarse to show it, such as 1600 rows a second
 * under millisecond stamps. Each row stays within the tick that its stamp names. */
#pragma once

#include "input/import/report.h"
#include "input/import/row_sink.h"

typedef enum {
    DEJITTER_NEVER,
    DEJITTER_REPEATS, /* if the stamps repeat */
    /* The stamps' seconds come from a good clock and their fractions from the one that paces the
     * rows. Where seconds with a row too few or too many show how the two slip, fits the rows to
     * the seconds. */
    DEJITTER_SLIPS,
} DejitterMode;

/* `rate_hz` is the nominal rate, or 0. */
RowSink *dejitter_new(RowSink *next, const Columns *columns, DejitterMode dejitter_mode,
                      double rate_hz, Report *report);
