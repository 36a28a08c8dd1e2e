/* Roughly when each finished track lies, so that reading a span need not look at all the others.
 * An undated track is looked at every time, which is slower but never wrong. All of these are
 * within a transaction. */
#pragma once

#include "base/times.h"
#include "store/store.h"

/* A date may be out by this much. */
#define TRACK_DATE_SLACK_US (2 * US_PER_S)

/* Dates some of those that are undated. Returns whether more are left. */
bool tracks_date_some(Store *store);
/* After a run's clock has changed from these ticks on. Dates some again. */
void tracks_redate_run(Store *store, int64_t run, double from_ticks);
/* After a boot's map to UTC has changed from that time on. Retention's dates go too. */
void tracks_undate_boot(Store *store, int64_t boot, UtcTime from);
