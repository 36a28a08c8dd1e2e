/* A host may stamp each row of a packet as it unpacks it. Those stamps say nothing of the rows'
 * pace, so all the rows of such a burst get the arrival of its last. */
#pragma once

#include "input/import/row_sink.h"

/* A burst ends with a step of over `pause_us`. */
RowSink *bursts_new(RowSink *next, const Columns *columns, int64_t pause_us);
