/* Subtracts from a pulse wave what a linear filter of the acceleration can explain: a Wiener
 * filter, fitted by ridge regression. It is the same for any orientation of the accelerometer.
 *
 * It fits twice. A fit to the window alone follows changing movement, but takes the pulse away too
 * when that is in step with the stride. A fit that remembers earlier windows does the opposite. */
#pragma once

#include "model/signal/heart/band_memory.h"
#include "model/signal/heart/beat_finder.h"

enum {
    MOTION_ROWS = HEART_WINDOW_S * MOTION_GRID_HZ,
    MOTION_LAGS = 4,
    MOTION_LAG_ROWS = 2,
    MOTION_LEAD_IN = (MOTION_LAGS - 1) * MOTION_LAG_ROWS,
    MOTION_TERMS = 3 * MOTION_LAGS,
};

typedef struct {
    double axes[3][MOTION_LEAD_IN + MOTION_ROWS]; /* in g */
} MotionWindow;

typedef struct {
    double of[MOTION_TERMS * MOTION_TERMS]; /* the lower triangle */
} Products;

/* It needs no setup but zeroing. */
typedef struct {
    Products recent, lasting;                       /* of the terms with each other */
    double with_pulse[MOST_CHANNELS][MOTION_TERMS]; /* lasting */
} Canceller;

/* Moves on to a window. Returns the root mean square of its acceleration. */
double canceller_advance(Canceller *canceller, const MotionWindow *motion);
/* Once a window for each channel. All three arrays have MOTION_ROWS. */
void canceller_clean(Canceller *canceller, const MotionWindow *motion, size_t channel,
                     const double *pulse, double *by_recent, double *by_lasting);
