/* The Movement Index, ODBA and VeDBA of `accel`, a row out for each row in. */
#pragma once

#include "base/times.h"

typedef enum {
    MOVEMENT_INDEX,     /* g a sample */
    MOVEMENT_INDEX_MS2, /* m/s2 a sample */
    MOVEMENT_ODBA,      /* g */
    MOVEMENT_VEDBA,     /* g */
    MOVEMENT_MEASURES,
} MovementMeasure;

/* A row depends on the rows this near to it, and on its two neighbours on each side. */
#define MOVEMENT_REACH_US US_PER_S

/* A measure is NAN where a value that it needs is missing. */
typedef void (*MovementTake)(void *context, UtcTime time, const double *measures);

/* A longer step between two rows is a gap. `rate_hz` is 0 if it is not known. */
int64_t movement_gap_us(double rate_hz);

typedef struct Movement Movement;

Movement *movement_new(MovementTake take, void *context);
void movement_free(Movement *movement);
/* x, y and z in g. */
void movement_add(Movement *movement, UtcTime time, const double *axes);
/* Call it at a gap and at the end: gives the rows that were waiting for later ones. */
void movement_end_run(Movement *movement);
