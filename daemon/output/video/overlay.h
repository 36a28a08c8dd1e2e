/* What `video render` draws, as a script for libass: under the picture a panel for each stream,
 * whose trace moves past a line in the middle, with the events and labels. */
#pragma once

#include <stdio.h>

#include "output/video/videos.h"

enum { MOST_DRAWN_STREAMS = 4, CANVAS_WIDTH = 960, PANEL_HEIGHT = 150 };

typedef struct {
    const char *const *streams;
    size_t stream_count;
    UtcSpan shown;      /* the frames that are rendered */
    int picture_height; /* on a canvas that is CANVAS_WIDTH wide */
} OverlaySpec;

bool overlay_write(Store *store, const Video *video, const OverlaySpec *spec, Progress progress,
                   FILE *out, Error *error);
