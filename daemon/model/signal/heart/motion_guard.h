/* Stands between a pulse wave's BeatFinder and its listener. Where there is acceleration for a
 * window, it replaces the counted rate with one that allows for movement, and drops beats that
 * disagree with it: those are footsteps. Findings wait in line until the acceleration has caught
 * up, so they do not depend on which stream comes first, up to MOST_LEAD_S. */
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
