/* Videos that are aligned by a line that was found without taps. All of these are within a
 * transaction. */
#pragma once

#include "model/match/pairings.h"
#include "output/video/videos.h"

/* The line leads to seconds after `origin` on the device's clock. */
void video_align_by_motion(Store *store, const Video *video, const ClockLine *line,
                           const char *device, UtcTime origin);
/* The line leads to the reference's video time. The video has its place only after video_settle().
 */
void video_align_by_sound(Store *store, const Video *video, const ClockLine *line,
                          int64_t reference);
/* For a line that the user chose and the search was not sure of: its error has no bound. */
void video_doubt_match(Store *store, const Video *video);
/* After a video's alignment, nudge or distance has changed. Fits it, and moves the loggers and the
 * videos that follow it. */
bool video_settle(Store *store, int64_t video, Error *error);

/* Whether a video is the leader, or follows it by sound, however indirectly. Needs no transaction.
 */
bool video_follows(Store *store, int64_t video, int64_t leader);
