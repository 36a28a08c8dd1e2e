/* What the spectrum of the acceleration says about a candidate heart rate. The canceller is linear,
 * so it leaves the harmonics of the stride that a slipping sensor adds to the pulse wave. */
#pragma once

#include "model/signal/heart/pulse_spectrum.h"

typedef struct {
    double clarity; /* the acceleration's power at the rate, over the median around it */
    bool in_step;   /* the motion is rhythmic, and the rate is a harmonic of it */
} StrideMatch;

StrideMatch stride_match(const MotionWindow *motion, Spectrum *fft, double bpm);
