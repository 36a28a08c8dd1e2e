/* Mends the stamps that the FH-SWF hub gave a RuuviTag's samples. The tag stamps a block of 32 at
 * its last sample, T. The hub wrote, for sample k:
 *
 *   logged at 8 or 10 bits   T + (k + 1) periods
 *   logged at 12 bits        T
 *   streamed                 T + (k / 2) steps
 *
 * The true period is measured between neighbouring blocks. */
#pragma once

#include "input/import/report.h"
#include "input/import/row_sink.h"

/* Fewer rows in a pattern of pairs are heartbeats that the hub took for samples. */
enum { LEAST_STREAMED_ROWS = 8 };

/* For rows of three values. `rate_hz` is the nominal rate, or 0. */
RowSink *hub_blocks_new(RowSink *next, double rate_hz, Report *report);
