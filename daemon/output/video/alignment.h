/* From a clip's time to UTC: a line through moments that are known on both, and the bends that the
 * gateway's own map to UTC adds to it. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/times.h"

typedef struct {
    VideoTime video;
    UtcTime utc;
    double blur; /* seconds: the standard deviation of their difference */
} Anchor;

enum { BEND_PIECES = 128 };

typedef struct {
    UtcTime origin;                /* of frame 0 */
    double rate;                   /* seconds of UTC in a second of video */
    VideoTime first, middle, last; /* of the anchors; it is surest in the middle */
    bool has_rate;                 /* false if it was assumed */
    double residual; /* seconds: the root mean square miss of the anchors; NAN if none is spare */
    double error;    /* seconds: the expected error at the worse end of the clip */
    /* How far UTC is ahead of the line at even steps from 0 to `bent_until`, which is 0 for none.
     */
    VideoTime bent_until;
    float bends_us[BEND_PIECES + 1];
} Alignment;

/* Marks are taken at their word: two give the rate exactly. `measured` anchors are strokes, whose
 * rate is believed only as far as their spread supports it. `end` is the clip's. */
bool alignment_fit(const Anchor *anchors, size_t count, bool measured, VideoTime end,
                   Alignment *alignment, Error *error);

/* Marks on a clip of which a second is believed to last `pace` seconds, as in slow motion. */
bool alignment_fit_paced(const Anchor *anchors, size_t count, double pace, VideoTime end,
                         Alignment *alignment, Error *error);

/* For an alignment that was fitted on another clock, which `to_utc` maps to UTC. */
void alignment_bend(Alignment *alignment, VideoTime end,
                    UtcTime (*to_utc)(void *context, UtcTime time), void *context);

UtcTime alignment_utc(const Alignment *alignment, VideoTime time);
/* The latest video time that alignment_utc() puts at or before `time`, so that a moment at the very
 * start of a frame falls within that frame. */
VideoTime alignment_video(const Alignment *alignment, UtcTime time);
