/* The impact analysis's settings, for the verbs that share them. */
#pragma once

#include "base/settings.h"

extern const SettingSpec clip_setting;

/* NAN if these settings switch the analysis off. */
double impact_threshold_g(const Settings *settings);
