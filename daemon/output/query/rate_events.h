/* A device's `hr` or `breath` events, read as a stream. A rate is in the channel `bpm`, or in
 * `doubtful_bpm` if it is doubtful, so that no plot or grid blends the two. */
#pragma once

#include "output/query/catalog.h"

/* False, with no error of its own, if the device has no such event. */
bool rate_events_outline(Store *store, const char *device, const char *type, Outline *outline);
/* `type` outlives the source. */
Source *rate_events_open(Store *store, const char *device, const char *type, UtcSpan span);
