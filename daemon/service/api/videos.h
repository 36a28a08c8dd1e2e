/* Adding, listing, rendering and removing videos. */
#pragma once

#include "output/video/videos.h"
#include "service/api/call.h"

/* Names the video to act on. */
extern const SettingSpec video_option;
extern const SettingSpec video_name_option, fps_option, frame_count_option, track_option,
    sound_track_option, capture_fps_option, chapter_option;

bool list_videos(const Call *call, Reply *reply, Error *error);
bool show_video(const Call *call, Reply *reply, Error *error);
/* From the files that are its operands, or from `fps` and `frames`. */
bool add_video(const Call *call, Reply *reply, Error *error);
bool remove_video(const Call *call, Reply *reply, Error *error);

/* Stores a new video or the next chapter of one, which has no file, and replies with the video. */
bool keep_footage(const Call *call, const char *name, Footage *footage, Reply *reply, Error *error);
/* Reads a clip, taking the tracks and the capture rate from the options. */
bool read_clip_file(const Settings *options, const char *path, Progress progress, Footage *footage,
                    Error *error);
