/* Moving a logger's imported data onto the gateway's clock. */
#pragma once

#include "service/api/video_sync.h"

extern const SettingSpec tie_video_option, with_option, shift_option;

#define TIE_OPTIONS                                                                                \
    &required_device_option, &tie_video_option, &with_option, &distance_option, &from_option,      \
        &to_option, &candidate_option, &by_option, &shift_option

bool tie_logger(const Call *call, Reply *reply, Error *error);
