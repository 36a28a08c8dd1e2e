/* The breathing rate from the tilt of the chest. It uses the spectrum of the tilt's changes,
 * because body sway is close to a random walk, whose changes have no spectral peak. */
#pragma once

#include "model/dsp/belief.h"
#include "model/dsp/spectrum.h"
#include "model/dsp/windower.h"
#include "model/signal/rate.h"

enum { BREATHING_HZ = 5 };

typedef struct {
    Spectrum *fft;
    Belief belief;
    bool reporting;
} Breathing;

Breathing breathing_new(void);
void breathing_free(Breathing *breathing);
/* Give it every window, in order. */
Rate breathing_rate(Breathing *breathing, const SignalWindow *window);
