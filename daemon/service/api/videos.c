#include "service/api/videos.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/progress_bar.h"
#include "output/video/chapters.h"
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
const SettingSpec capture_fps_option = {
    .key = "capture_fps",
    .type = SETTING_NUMBER,
    .least = 1e-4,
    .most = 1e5,
    .help = "of slow motion or a time lapse: the frames that were filmed in a second"};
const SettingSpec chapter_option = {.key = "chapter",
                                    .type = SETTING_INTEGER,
                                    .most = MOST_CHAPTERS - 1,
                                    .help = "which of the video's files, from 0"};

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

static double capture_fps_of(const Settings *options) {
    return settings_has(options, &capture_fps_option)
               ? settings_number(options, &capture_fps_option)
               : 0;
}

bool read_clip_file(const Settings *options, const char *path, Progress progress, Footage *footage,
                    Error *error) {
    footage->track = track_of(options, &track_option);
    footage->sound_track = track_of(options, &sound_track_option);
    footage->capture_fps = capture_fps_of(options);
    int file = tool_open_clip(path, error);
    if (file < 0)
        return false;
    bool read = footage_read(footage, file, progress, error);
    close(file);
    return read;
}

static bool read_operand(const Call *call, const char *path, Footage *footage, Error *error) {
    ProgressBar bar;
    Progress progress = progress_bar_start(&bar);
    bool read = read_clip_file(call->options, path, progress, footage, error);
    progress_bar_erase(&bar);
    if (!read && footage->from_file && error->kind != ERROR_SYSTEM)
        error_prefix(error, "%s", path);
    return read;
}

static bool store_chapters(Store *store, const char *name, const char *const *paths,
                           const Footage *chapters, size_t count, Error *error) {
    bool stored = true;
    for (size_t i = 0; stored && i < count; i++) {
        char *path = realpath(paths[i], NULL);
        stored = chapter_add(store, name, i, &chapters[i], path, error);
        if (!stored && i > 0)
            error_prefix(error, "%s", paths[i]);
        free(path);
    }
    return stored;
}

static bool add_files(const Call *call, const char *name, Error *error) {
    size_t count = call->operand_count;
    if (count > MOST_CHAPTERS)
        return FAIL(error, ERROR_TOO_LARGE, "a video has at most %d chapters", MOST_CHAPTERS);
    const char *paths[MOST_CHAPTERS];
    for (size_t i = 0; i < count; i++)
        paths[i] = call->operands[i];
    Footage *chapters = allocate(count, sizeof *chapters);
    bool added = chapters_order(paths, count, error);
    for (size_t i = 0; added && i < count; i++)
        added = read_operand(call, paths[i], &chapters[i], error);
    added = added && store_begin(call->store, error) &&
            store_end(call->store, store_chapters(call->store, name, paths, chapters, count, error),
                      error);
    for (size_t i = 0; i < count; i++)
        footage_free(&chapters[i]);
    free(chapters);
    return added;
}

bool keep_footage(const Call *call, const char *name, Footage *footage, Reply *reply,
                  Error *error) {
    size_t chapter = (size_t)settings_integer(call->options, &chapter_option);
    footage->capture_fps = capture_fps_of(call->options);
    reply->status = 201;
    return store_begin(call->store, error) &&
           store_end(call->store, chapter_add(call->store, name, chapter, footage, NULL, error),
                     error) &&
           (reply->json = video_describe(call->store, name, true, error));
}

bool add_video(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &video_name_option),
               *rate = settings_text(call->options, &fps_option);
    bool counted = settings_has(call->options, &frame_count_option);
    if (!video_name_is_free(call->store, name, error))
        return false;
    if (call->operand_count > 0 ? rate || counted : !rate || !counted)
        return FAIL(error, ERROR_USAGE, "%s",
                    call->hub ? "give fps and frames, or upload a clip"
                              : "give either a FILE, or --fps and --frames");
    if (!rate)
        return add_files(call, name, error) &&
               (reply->json = video_describe(call->store, name, true, error));
    double fps;
    Footage footage = {0};
    bool added = frame_rate_parse(rate, &fps, error) &&
                 frame_table_even(fps, (size_t)settings_integer(call->options, &frame_count_option),
                                  &footage.frames, error) &&
                 keep_footage(call, name, &footage, reply, error);
    footage_free(&footage);
    return added;
}

bool remove_video(const Call *call, Reply *reply, Error *error) {
    Video *video = video_open(call->store, settings_text(call->options, &video_option), error);
    bool removed = video && store_begin(call->store, error);
    if (removed) {
        if (video->aligned)
            labels_detach(call->store, video);
        int64_t lost = labels_in_frames_of(call->store, video->id);
        video_delete(call->store, video->id);
        removed = store_commit(call->store, error);
        if (removed && lost > 0 && !call->hub)
            reply->json = json_pack("{sI}", "labels_deleted", (json_int_t)lost);
    }
    if (removed)
        clip_files_remove(call->store, video->name);
    video_close(video);
    return removed;
}
