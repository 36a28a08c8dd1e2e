/* The heart rate from the chest's vibration (the seismocardiogram). Each beat shakes the three axes
 * in much the same way, so a beat learnt from the window itself finds the others, in any rhythm and
 * any orientation. */
#pragma once

#include "model/dsp/windower.h"
#include "model/signal/rate.h"

enum { CHEST_BEATS_HZ = 100, CHEST_WINDOW_S = 30 };

Filter chest_beats_filter(void);
Rate chest_beats_rate(const SignalWindow *window);
