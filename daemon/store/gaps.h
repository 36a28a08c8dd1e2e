/* The holes in a stream: those noted within its tracks, those that the breaks of their clocks make,
 * and the time between tracks. */
#pragma once

#include "store/streams.h"

enum { MOST_GAPS_LISTED = 10000 };

/* By what share an exact count of lost samples and the length of their hole may differ, since the
 * rate wanders. */
#define GAP_COUNT_SLACK 0.15

/* Oldest first, each {"from_us", "to_us", "lost", "reason"} between the samples on either side.
 * `*more` says whether the list was cut short. Errors stick to the store. */
json_t *gaps_list(Store *store, const StreamInfo *stream, UtcSpan span, bool *more);
