#include "service/config/storage_keys.h"

/* Neither takes 0, which would mean "no limit" to one user and "keep nothing" to another. */
const SettingSpec keep_days_key = {
    .key = "keep_days", .type = SETTING_NUMBER, .least = 0.001, .most = 36500};
const SettingSpec max_size_key = {
    .key = "max_size_mb", .type = SETTING_INTEGER, .least = 1, .most = 1e9};
const SettingSpec commit_key = {
    .key = "commit_s", .type = SETTING_NUMBER, .fallback = "1", .least = 0.5, .most = 300};

const SettingSpec *const storage_keys[] = {&commit_key, &keep_days_key, &max_size_key, NULL};
