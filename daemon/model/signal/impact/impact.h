/* The impact analysis's settings, for the verbs that share them. */
#pragma once

#include "base/settings.h"

extern const SettingSpec clip_setting;
