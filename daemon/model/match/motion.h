/* Finds one sensor's motion in another's, or in the movement of a picture. Each adds pairings of
 * `own` in `other`, and fails only if it is told to stop. */
#pragma once

#include "base/progress.h"
#include "model/match/pairings.h"

enum { MOTION_HZ = 50, AXES = 3 };

/* Evenly spaced samples in any units, with NAN where there are none. */
typedef struct {
    double start; /* seconds */
    size_t count;
    float *accel, *gyro; /* `count` values of one axis after another; NULL for no such sensor */
} Motion;

/* The length of each vector. The caller frees them. */
float *magnitudes_of(const float *axes, size_t count);

/* For two that turned as one body for a few seconds: their gyros then differ only by a rotation. */
bool pair_held_together(const Motion *own, const Motion *other, Pairings *pairings,
                        Progress progress, Error *error);
/* For two on different parts of one body. */
bool pair_limbs(const Motion *own, const Motion *other, Pairings *pairings, Progress progress,
                Error *error);
/* `change` is how fast the picture changes, at MOTION_HZ from own time 0. */
bool pair_picture(const float *change, size_t count, const Motion *other, Pairings *pairings,
                  Progress progress, Error *error);
