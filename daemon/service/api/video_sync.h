/* Aligning a video. */
#pragma once

#include "output/video/tap_search.h"
#include "service/api/call.h"

/* Beside these, they take `video`, `from`, `to` and `recording`. */
extern const SettingSpec tapped_device_option, by_option, with_video_option, mark_option,
    candidate_option, nudge_option, distance_option;

/* By `device`, `with_video` or `mark`; with none, only the nudge or the distance changes. */
bool sync_video(const Call *call, Reply *reply, Error *error);
bool clear_video_sync(const Call *call, Reply *reply, Error *error);
/* What a sync by a device or by another video would choose from. Changes nothing. */
bool list_candidates(const Call *call, Reply *reply, Error *error);

bool is_by_motion(const Settings *options);
/* Counted from 1; 0 if none was asked for. */
size_t wanted_candidate(const Settings *options);
/* Looks for the taps of `device` in the video's sound. */
bool search_taps(const Call *call, const Video *video, TapSearch *search, Error *error);
