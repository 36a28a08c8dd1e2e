/* Decides whether a window of a pulse wave gives a rate at all, and estimates the chance that the
 * rate is within 5 bpm. docs/signals.md says which recordings the constants were fitted to. */
#pragma once

#include "model/signal/heart/stride.h"

/* What is known about one window's rate. */
typedef struct {
    double bpm;
    bool counted;             /* the rate is that of the beats, and not the tracker's */
    bool has_accel;           /* the acceleration is known */
    bool has_beats;           /* beats were found, and the motion does not explain them */
    double likeness;          /* of those beats to each other */
    double clarity, contrast; /* of the pulse's spectrum at the rate */
    StrideMatch stride;       /* zero if the wearer is still */
    double unexplained; /* the share of the wave's amplitude that the motion does not explain */
} PulseEvidence;

/* The memory of earlier windows. It needs no setup but zeroing. */
typedef struct {
    double worn;         /* evidence that the sensor is on a body */
    double following;    /* evidence that the rate is the pulse's */
    double in_step, age; /* the share of this peak's windows that were in step, and their number */
    bool reporting;
    double previous_bpm;
} PulseQuality;

/* Takes the next window. Returns the chance, or 0 if there is no rate. */
double pulse_quality_step(PulseQuality *quality, const PulseEvidence *evidence);
