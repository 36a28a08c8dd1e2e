/* Adding, listing, rendering and removing videos. */
#pragma once

#include "output/video/videos.h"
#include "service/api/call.h"

/* Names the video to act on. */
extern const SettingSpec video_option;
extern const SettingSpec video_name_option, fps_option, frame_count_option, track_option,
    sound_track_option;

bool list_videos(const Call *call, Reply *reply, Error *error);
bool show_video(const Call *call, Reply *reply, Error *error);
/* From the file that is its operand, or from `fps` and `frames`. */
bool add_video(const Call *call, Reply *reply, Error *error);
bool remove_video(const Call *call, Reply *reply, Error *error);

/* Stores a new video, and replies with it. `path` may be NULL. */
bool keep_footage(const Call *call, const char *name, const Footage *footage, const char *path,
                  Reply *reply, Error *error);
/* Reads a clip, taking the tracks from the options. */
bool read_clip_file(const Settings *options, const char *path, Progress progress, Footage *footage,
                    Error *error);
