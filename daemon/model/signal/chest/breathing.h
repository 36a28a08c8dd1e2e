/* The breathing rate from the tilt of the chest, by the spectrum of how fast it tilts: sway is much
 * like a random walk, whose steps have no spectral peak. */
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
