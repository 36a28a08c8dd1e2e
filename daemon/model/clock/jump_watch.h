/* Notices jumps in a one-way link's least delay that are too small to be screened one observation
 * at a time. Such a jump is a short halt of the clock, or a sender slipping through the link's
 * slots. Arrivals cannot tell which, so times may be off by its size. */
#pragma once

#include "model/clock/envelope.h"

enum { JUMP_SCALES = 3 };

/* Compares the lowest points of successive blocks of one size. All values are in nanoseconds. */
typedef struct {
    unsigned points, blocks;
    Point lowest, lowest_before; /* of this block, and of the last */
    double rises[3];             /* from block to block, the newest last */
    double doubts[3];            /* how much of each the rate's error explains */
    double usual_rise, noise;
    double pending, pending_y; /* a jump that may yet be undone, and when it was seen */
    unsigned pending_block;
} JumpScale;

/* A zeroed one is ready. */
typedef struct {
    JumpScale scales[JUMP_SCALES];
} JumpWatch;

/* Returns the size of a jump that has now proved to last, or 0. */
double jump_watch_add(JumpWatch *watch, const Prior *prior, Point point);
/* The largest jump that has not been undone, but may still be. */
double jump_watch_pending(const JumpWatch *watch);
