/* What a video is matched by when it has no taps, decoded from the files of all its chapters. */
#pragma once

#include "model/match/sound.h"
#include "output/video/videos.h"

enum { MOST_MATCHED_HOURS = 4 };

/* Sample 0 is at frame 0. */
bool video_sound(Store *store, const Video *video, Progress progress, FlatSound *sound,
                 Error *error);
/* How fast the picture changes, MOTION_HZ times in each real second from frame 0. NAN where it is
 * not known. With `keep`, and outside a transaction, it is stored for the next time. The caller
 * frees it.
 */
float *video_changes(Store *store, const Video *video, bool keep, Progress progress, size_t *count,
                     Error *error);
