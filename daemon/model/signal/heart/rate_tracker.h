/* What a window's spectrum says about each heart rate, as steps of a Belief. */
#pragma once

#include "model/dsp/belief.h"
#include "model/signal/heart/pulse_spectrum.h"

Belief rate_tracker_new(void);
/* Takes the next window's pulse_spectrum_contrast(), and returns the rate in bpm. */
double rate_tracker_step(Belief *belief, const double *contrast, bool moving);
/* The rate is known from elsewhere. */
void rate_tracker_set(Belief *belief, double bpm);
