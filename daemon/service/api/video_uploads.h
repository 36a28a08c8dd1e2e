/* What only the daemon does with videos: uploads, stored files, and the jobs that work on them. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec keep_option, sound_start_option, fingerprint_option, tagged_fps_option,
    job_option;

/* These reply with a job. */
bool upload_clip(const Call *call, Reply *reply, Error *error);
/* For a clip that stays with its owner: 16-bit little-endian mono samples at ONSET_SOUND_HZ. */
bool upload_sound(const Call *call, Reply *reply, Error *error);
bool start_render(const Call *call, Reply *reply, Error *error);

/* Adds a video from text: the seconds at which each frame starts. */
bool upload_frame_times(const Call *call, Reply *reply, Error *error);

bool serve_clip(const Call *call, Reply *reply, Error *error);
bool serve_render(const Call *call, Reply *reply, Error *error);
/* Deletes the uploaded clips and the rendered copies; the video stays. */
bool remove_clip(const Call *call, Reply *reply, Error *error);

bool list_jobs(const Call *call, Reply *reply, Error *error);
bool show_job(const Call *call, Reply *reply, Error *error);
bool cancel_job(const Call *call, Reply *reply, Error *error);
