/* Corrected time on read: from a run's ticks, through its knots, its parent's and its boot's, to
 * UTC. Knots are read a page at a time, so a run may be of any length. Errors stick to the store.
 */
#pragma once

#include "base/times.h"
#include "store/store.h"

typedef struct Timeline Timeline;

Timeline *timeline_open(Store *store, int64_t run);
void timeline_close(Timeline *timeline);

/* Never falls as `ticks` rises. Ticks are counted from the run's origin, and may be fractional. */
UtcTime timeline_utc(Timeline *timeline, double ticks);
/* The two halves of that. With no boot, gateway time is UTC already. */
MonoTime timeline_mono(Timeline *timeline, double ticks);
UtcTime timeline_utc_of_mono(Timeline *timeline, MonoTime time);
/* The boot whose clock the run was measured against, or 0. */
int64_t timeline_boot(const Timeline *timeline);
/* The ticks at which it reaches `time`, between two that bracket the search. */
double timeline_ticks(Timeline *timeline, UtcTime time, double least, double most);
/* Time jumps at a break, where a clock halted or counted samples were lost. This finds the moment
 * before the first break after `ticks`; false if there is none. */
bool timeline_next_break(Timeline *timeline, double ticks, UtcTime *time);
/* The length of a tick with those jumps left out, or 0 if there are none. */
double timeline_unbroken_ns_per_tick(const Timeline *timeline);
/* False if the gateway's wall clock was never synchronised during the run's boot. */
bool timeline_is_trusted(const Timeline *timeline);

/* 0 if nothing was recorded in that boot. */
int64_t boot_find(Store *store, const char *boot_id);
/* The UTC of a moment of one boot, which has at least one reading of its wall clock. */
UtcTime boot_utc(Store *store, int64_t boot, MonoTime time);
