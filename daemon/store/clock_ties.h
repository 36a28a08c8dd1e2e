/* Imported loggers that are tied to another clock, and move whenever that one does. Only the
 * mapping from a logger's ticks to time changes, so its samples, events, gaps and aligned videos
 * move together. All of these are within a transaction. */
#pragma once

#include <stddef.h>

#include "store/clock_point.h"

typedef struct {
    ClockPoint own, reference;
    int64_t video; /* 0 unless the reference is a moment of a video */
    VideoTime video_time;
} ClockTie;

/* Replaces the import's ties with one that pins it, or two that also correct its rate. Moves it,
 * and all that is tied to it. */
void clock_ties_replace(Store *store, int64_t import, const ClockTie *ties, size_t count);

/* After the map of a boot has changed, or the fit of one of its runs. */
void clock_ties_follow_boot(Store *store, int64_t boot);
/* After a video's alignment has changed. `locate` gives the new place of one of its moments. */
void clock_ties_follow_video(Store *store, int64_t video,
                             ClockPoint (*locate)(void *context, VideoTime time), void *context);
