/* Tables whose columns do not share their times: each has a rate of its own, so that its sample k
 * is in row k, or each sensor has its own column of times. */
#pragma once

#include "input/import/table/layout.h"

/* From a row such as "1259 Hz, 148 Hz" under the header, or from names such as "EMG (1259Hz)". */
void layout_find_rates(Layout *layout);
/* From a name that comes again before each channel, or from such as "gyroTime" beside "gyroX". */
void layout_find_clocks(Layout *layout);

static inline bool share_pace(const TableColumn *a, const TableColumn *b) {
    return a->rate_hz == b->rate_hz && a->clock == b->clock;
}
