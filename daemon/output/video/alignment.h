/* The line from a clip's time to UTC, through moments that are known on both. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/times.h"

typedef struct {
    VideoTime video;
    UtcTime utc;
    double blur; /* seconds: the standard deviation of their difference */
} Anchor;

typedef struct {
    UtcTime origin;   /* of frame 0 */
    double rate;      /* seconds of UTC in a second of video */
    VideoTime middle; /* of the anchors, where it is surest */
    bool has_rate;    /* false if 1 was assumed */
    double residual;  /* seconds: the root mean square miss of the anchors; NAN if none is spare */
    double error;     /* seconds: the expected error at the worse end of the clip */
} Alignment;

/* Marks are taken at their word: two give the rate exactly. `measured` anchors are strokes, whose
 * rate is believed only as far as their spread supports it. `end` is the clip's. */
bool alignment_fit(const Anchor *anchors, size_t count, bool measured, VideoTime end,
                   Alignment *alignment, Error *error);

UtcTime alignment_utc(const Alignment *alignment, VideoTime time);
/* The latest video time that alignment_utc() puts at or before `time`, so that a moment at the very
 * start of a frame falls within that frame. */
VideoTime alignment_video(const Alignment *alignment, UtcTime time);
