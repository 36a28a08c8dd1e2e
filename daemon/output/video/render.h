/* Writes a copy of a clip as H.264 in MP4, with traces and events drawn on it. */
#pragma once

#include "output/video/videos.h"

enum { MOST_RENDERED_HOURS = 4 }; /* the clip's length times its streams */

typedef struct {
    const char *video;
    const char *clip; /* NULL for the file that it was added from */
    const char *output;
    const char *const *streams; /* with none, `accel` of the device whose taps aligned it */
    size_t stream_count;
} RenderRequest;

/* The checks of render_clip() that take no time, so that a bad request is refused before it is
 * queued. */
bool render_check(Store *store, const RenderRequest *request, Error *error);
/* The output appears whole or not at all. */
bool render_clip(Store *store, const RenderRequest *request, Progress progress, Error *error);
