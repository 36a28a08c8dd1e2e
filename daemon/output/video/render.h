/* Writes a copy of a clip, or of a part of it, as H.264 in MP4, with traces and events drawn on it.
 */
#pragma once

#include "output/video/videos.h"

enum { MOST_RENDERED_HOURS = 4 }; /* the clip's length times its streams */

typedef struct {
    const char *video;
    const char *const *clips; /* one for each chapter; or none, for the files it was added from */
    size_t clip_count;
    const char *output;
    const char *const *streams; /* with none, `accel` of the event's or the alignment's device */
    size_t stream_count;
    int64_t event;                 /* the seconds around it; or, if 0: */
    size_t first_frame, end_frame; /* an end of 0 is the video's */
} RenderRequest;

/* Sets the request's frames to those that its event, or its open end, stands for. */
bool render_find_frames(Store *store, RenderRequest *request, Error *error);
/* The checks of render_clip() that take no time, so that a bad request is refused before it is
 * queued. */
bool render_check(Store *store, const RenderRequest *request, Error *error);
/* The output appears whole or not at all. */
bool render_clip(Store *store, const RenderRequest *request, Progress progress, Error *error);
