/* How a sensor sits on the head, whose axes are x forward, y right and z down (SAE J211). */
#pragma once

#include "base/settings.h"
#include "model/feed/feed.h"
#include "model/signal/impact/pulse.h"

extern const SettingSpec head_axes_setting, sensor_offset_setting;

typedef struct {
    bool has_axes, has_offset;
    double turn[AXES][AXES]; /* each row is an axis of the head, in the sensor's axes */
    double offset_m[AXES];   /* from the centre of gravity to the sensor, in the head's axes */
} Mounting;

/* The settings have been checked. Without `head_axes`, `turn` changes nothing. */
Mounting mounting_from(const Settings *settings);

typedef struct {
    size_t of[AXES];
} AxisChannels;

/* The channels named x, y and z, which a board may list in any order. If the stream lacks one of
 * these names, its first three channels. */
AxisChannels axis_channels(const StreamSpec *stream);
