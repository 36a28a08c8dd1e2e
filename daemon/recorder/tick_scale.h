/* True seconds for the analyses, from a run's ticks and its rate as known so far. A better rate
 * applies from the newest tick on, so the seconds never jump and can be turned back into ticks. */
#pragma once

#include <stddef.h>

enum { TICK_SCALE_PIECES = 128 };

typedef struct {
    double ticks, seconds, seconds_per_tick;
} ScalePiece;

/* Zeroed, it knows no rate. */
typedef struct {
    ScalePiece pieces[TICK_SCALE_PIECES];
    size_t count;
    double newest_ticks;
} TickScale;

void tick_scale_update(TickScale *tick_scale, double seconds_per_tick);
/* These need a rate. */
double tick_scale_seconds(TickScale *tick_scale, double ticks);
double tick_scale_ticks(const TickScale *tick_scale, double seconds);
