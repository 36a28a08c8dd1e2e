/* The samples around one hit, and what is measured on them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { AXES = 3 };

typedef struct {
    double time;
    double axes[AXES]; /* in g, or deg/s from a gyro; 0 where missing */
    double resultant;
    bool partial;    /* an axis is missing, so the resultant is a lower bound */
    bool after_hole; /* samples are missing just before this one */
    double area;     /* under the resultant since the first sample, in g s */
} ImpactSample;

/* At least one sample. */
typedef struct {
    ImpactSample *samples;
    size_t count;
} ImpactPulse;

/* Evens out coarse or repeated stamps, and fills in `after_hole` and `area`. The measures below
 * need it first. Returns the sample rate, or 0 if the times do not tell. */
double pulse_prepare(ImpactPulse pulse);

size_t pulse_peak(ImpactPulse pulse);
double pulse_seconds_above(ImpactPulse pulse, double level_g);
/* The Head Injury Criterion, over windows of up to `longest` seconds. */
double pulse_hic(ImpactPulse pulse, double longest);
/* The Gadd Severity Index. */
double pulse_gsi(ImpactPulse pulse);
/* Whether samples or axes are missing where the resultant is at `level_g` or more. */
bool pulse_is_incomplete(ImpactPulse pulse, double level_g);

/* Whether an axis reached the sensor's range or, if that is 0 for unknown, has a flat top. */
bool pulse_is_clipped(ImpactPulse pulse, double range_g);
