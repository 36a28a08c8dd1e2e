#pragma once

#include "base/settings.h"

#define OPENGRAB_MISPLACED_LEVEL 300.0

extern const SettingSpec emg_input_setting, emg_threshold_setting, emg_misplaced_setting;

/* A channel's item of `emg_threshold`, counting from 0; the last item serves the channels after
 * it. 0 for "auto". */
double emg_threshold_of(const Settings *settings, size_t channel);
