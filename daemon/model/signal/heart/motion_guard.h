/* Sits between a pulse wave's BeatFinder and its listener. It replaces each window's counted rate
 * with that of moving_rate_step(). While the wearer moves, it drops beats that disagree with that
 * rate, since they are footsteps. Findings are queued until the acceleration has caught up, so they
 * are the same whichever stream comes first, by up to MOST_LEAD_S. */
#pragma once

#include "model/signal/heart/beat_finder.h"

enum { MOST_LEAD_S = 10 };

typedef struct MotionGuard MotionGuard;

MotionGuard *motion_guard_new(BeatListener *next);
void motion_guard_free(MotionGuard *guard);

/* The listener to give to the BeatFinder of a pulse wave with that many channels. Call it once. */
BeatListener *motion_guard_listen(MotionGuard *guard, size_t channels);
void motion_guard_push_accel(MotionGuard *guard, const SignalRows *rows);
/* Stops waiting for the acceleration. */
void motion_guard_flush(MotionGuard *guard);
