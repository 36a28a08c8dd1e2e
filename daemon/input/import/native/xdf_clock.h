/* Takes the stamps of one stream of an XDF file to the recorder's clock, by the offsets that the
 * recorder measured every few seconds. */
#pragma once

#include <stddef.h>

enum { XDF_RECENT_OFFSETS = 5, MOST_XDF_RESETS = 32 };

typedef struct {
    double time_s, offset_s;
} XdfOffset;

/* Zeroed is ready for the survey. */
typedef struct {
    XdfOffset firsts[MOST_XDF_RESETS]; /* after each reset of the sender's clock */
    size_t first_count, next_first;
    XdfOffset last;
    double recent[XDF_RECENT_OFFSETS], offset_s;
    size_t recent_count;
} XdfClock;

/* Samples come before the offset that applies to them, so a first reading only surveys these. */
void xdf_clock_survey(XdfClock *clock, XdfOffset offset);
void xdf_clock_rewind(XdfClock *clock);
void xdf_clock_add(XdfClock *clock, XdfOffset offset);
double xdf_clock_apply(XdfClock *clock, double stamp_s);
