/* The keys of [storage]. docs/operations.md explains them. */
#pragma once

#include "base/settings.h"

extern const SettingSpec keep_days_key, max_size_key, commit_key;
extern const SettingSpec *const storage_keys[];
