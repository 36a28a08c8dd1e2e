/* Aligning a video, and tying a logger's clock to a video or to another device. */
#pragma once

#include "service/api/call.h"

/* Beside these, they take `video`, `from`, `to` and `recording`. */
extern const SettingSpec tapped_device_option, mark_option, candidate_option, nudge_option,
    distance_option, tie_video_option, with_option;

/* By `device` or by `mark`; with neither, only the nudge or the distance changes. */
bool sync_video(const Call *call, Reply *reply, Error *error);
bool clear_video_sync(const Call *call, Reply *reply, Error *error);
/* What a sync by taps would choose from. Changes nothing. */
bool list_candidates(const Call *call, Reply *reply, Error *error);
bool tie_logger(const Call *call, Reply *reply, Error *error);
