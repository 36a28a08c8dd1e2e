/* Samples and events in a video's frames and seconds. Tables are CSV unless `format` says JSON. */
#pragma once

#include "output/video/render.h"
#include "service/api/call.h"

enum { MOST_VIDEO_STREAMS = 32 };

extern const SettingSpec streams_option, first_frame_option, last_frame_option, table_format_option,
    cue_format_option, rendered_event_option;

/* Reads every `stream`. `streams` has room for MOST_VIDEO_STREAMS. */
bool call_streams(const Settings *options, const char **streams, size_t *count, Error *error);

/* Reads the video, the streams and the part that is to be rendered. */
bool call_render_request(const Settings *options, const char **streams, RenderRequest *request,
                         Error *error);

bool export_frames(const Call *call, Reply *reply, Error *error);
bool export_video_samples(const Call *call, Reply *reply, Error *error);
/* As WebVTT, SRT or EAF. */
bool export_video_events(const Call *call, Reply *reply, Error *error);
