#include "service/api/videos.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/progress_bar.h"
#include "output/video/clip_files.h"
#include "output/video/labels.h"

static bool check_fps(const char *text, Error *error) {
    double fps;
    return frame_rate_parse(text, &fps, error);
}

const SettingSpec video_option = {
    .key = "video", .type = SETTING_NAME, .required = true, .help = "the video"};
const SettingSpec video_name_option = {
    .key = "name", .type = SETTING_NAME, .required = true, .help = "what to call the video"};
const SettingSpec fps_option = {
    .key = "fps",
    .placeholder = "RATE",
    .check = check_fps,
    .help = "with no file: frames a second, such as 25, 29.97 or 30000/1001"};
const SettingSpec frame_count_option = {.key = "frames",
                                        .type = SETTING_INTEGER,
                                        .least = 1,
                                        .most = MOST_FRAMES,
                                        .help = "with no file: how many frames there are"};
const SettingSpec track_option = {.key = "track",
                                  .type = SETTING_INTEGER,
                                  .most = 999,
                                  .help = "which of several picture tracks, from 0"};
const SettingSpec sound_track_option = {.key = "sound_track",
                                        .type = SETTING_INTEGER,
                                        .most = 999,
                                        .help = "which of several sound tracks, from 0"};

bool list_videos(const Call *call, Reply *reply, Error *error) {
    return reply_json(call, reply, json_pack("{so}", "videos", videos_list(call->store)), error);
}

bool show_video(const Call *call, Reply *reply, Error *error) {
    return (reply->json = video_describe(call->store, settings_text(call->options, &video_option),
                                         true, error));
}

static int track_of(const Settings *options, const SettingSpec *option) {
    return settings_has(options, option) ? (int)settings_integer(options, option) : FIRST_TRACK;
}

bool read_clip_file(const Settings *options, const char *path, Progress progress, Footage *footage,
                    Error *error) {
    footage->track = track_of(options, &track_option);
    footage->sound_track = track_of(options, &sound_track_option);
    int file = tool_open_clip(path, error);
    if (file < 0)
        return false;
    bool read = footage_read(footage, file, progress, error);
    close(file);
    return read;
}

static bool read_operand(const Call *call, Footage *footage, Error *error) {
    ProgressBar bar;
    Progress progress = progress_bar_start(&bar);
    const char *path = call->operands[0];
    bool read = read_clip_file(call->options, path, progress, footage, error);
    progress_bar_erase(&bar);
    if (!read && footage->from_file && error->kind != ERROR_SYSTEM)
        error_prefix(error, "%s", path);
    return read;
}

static bool gather(const Call *call, Footage *footage, Error *error) {
    const char *rate = settings_text(call->options, &fps_option);
    bool counted = settings_has(call->options, &frame_count_option);
    if (call->operand_count > 0 ? rate || counted : !rate || !counted)
        return FAIL(error, ERROR_USAGE, "%s",
                    call->hub ? "give fps and frames, or upload a clip"
                              : "give either a FILE, or --fps and --frames");
    if (!rate)
        return read_operand(call, footage, error);
    double fps;
    return frame_rate_parse(rate, &fps, error) &&
           frame_table_even(fps, (size_t)settings_integer(call->options, &frame_count_option),
                            &footage->frames, error);
}

bool keep_footage(const Call *call, const char *name, const Footage *footage, const char *path,
                  Reply *reply, Error *error) {
    reply->status = 201;
    return store_begin(call->store, error) &&
           store_end(call->store, video_insert(call->store, name, footage, path, error), error) &&
           (reply->json = video_describe(call->store, name, true, error));
}

bool add_video(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &video_name_option);
    char *path = call->operand_count > 0 ? realpath(call->operands[0], NULL) : NULL;
    Footage footage = {0};
    bool added = video_name_is_free(call->store, name, error) && gather(call, &footage, error) &&
                 keep_footage(call, name, &footage, path, reply, error);
    footage_free(&footage);
    free(path);
    return added;
}

bool remove_video(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    Video *video = video_open(call->store, settings_text(call->options, &video_option), error);
    bool removed = video && store_begin(call->store, error);
    if (removed) {
        if (video->aligned)
            labels_detach(call->store, video);
        video_delete(call->store, video->id);
        removed = store_commit(call->store, error);
    }
    if (removed)
        clip_files_remove(call->store, video->name);
    video_close(video);
    return removed;
}
