/* The rotational measures of one hit. docs/impacts.md has their definitions. */
#pragma once

#include "model/signal/impact/mounting.h"

/* A measure that cannot be taken is NAN. */
typedef struct {
    double peak_rad_s, peak_rad_s2;
    double bric, damage, head_peak_g;
    double cfc; /* the class that was applied; NAN if the rate did not allow the one asked for */
    double rate_hz;
} Rotation;

/* `gyro` is in deg/s and may be empty. Both pulses have been through pulse_prepare(), which gave
 * their rates. */
Rotation rotation_measure(ImpactPulse gyro, double gyro_hz, ImpactPulse accel, double accel_hz,
                          const Mounting *mounting, double cfc);
