/* How a sensor sits on the head. The head's axes are x forward, y right and z down, as in SAE J211.
 */
#pragma once

#include "base/settings.h"
#include "model/signal/impact/pulse.h"

extern const SettingSpec head_axes_setting, sensor_offset_setting;

typedef struct {
    bool has_axes, has_offset;
    double turn[AXES][AXES]; /* each row is an axis of the head, in the sensor's axes */
    double offset_m[AXES];   /* from the centre of gravity to the sensor, in the head's axes */
} Mounting;

/* The settings have been checked. Without `head_axes`, `turn` changes nothing. */
Mounting mounting_from(const Settings *settings);
