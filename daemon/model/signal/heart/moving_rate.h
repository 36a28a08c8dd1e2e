/* The heart rate of one window after another, from a pulse wave and any acceleration beside it. */
#pragma once

#include "model/signal/heart/band_memory.h"
#include "model/signal/rate.h"

typedef struct MovingRate MovingRate;

MovingRate *moving_rate_new(void);
void moving_rate_free(MovingRate *moving);

/* `counted` is the window with the rate of its beats. That rate stands if the wearer is still, or
 * if `accel` is NULL, and `is_counted` says so. Otherwise the rate is tracked through the spectra.
 * A window that does not follow the one before starts afresh. */
Rate moving_rate_step(MovingRate *moving, const BandMemory *pulse, const BandMemory *accel,
                      Rate counted, uint32_t sound_channels, bool *is_counted);

/* The index of a window's last row. */
static inline int64_t window_last_row(Rate window) {
    return (int64_t)floor(window.to * MOTION_GRID_HZ + 0.25);
}
