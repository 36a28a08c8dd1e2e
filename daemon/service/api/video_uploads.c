#include "service/api/video_uploads.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "output/video/clip_files.h"
#include "output/video/plain.h"
#include "output/video/render.h"
#include "service/api/video_exports.h"
#include "service/api/videos.h"
#include "service/hub/hub.h"

const SettingSpec keep_option = {.key = "keep",
                                 .type = SETTING_FLAG,
                                 .fallback = "yes",
                                 .help = "keep the file once it has been read"};
const SettingSpec sound_start_option = {.key = "start_s",
                                        .type = SETTING_NUMBER,
                                        .least = -86400,
                                        .most = 86400,
                                        .help = "the video time of the first sample"};
const SettingSpec job_option = {
    .key = "job", .type = SETTING_INTEGER, .most = 9e15, .required = true, .help = "the job"};

/* What a job keeps of its request. */
typedef struct {
    Settings options;
    char *upload;
} Work;

static void free_work(void *context) {
    Work *work = context;
    if (work->upload)
        unlink(work->upload);
    free(work->upload);
    settings_free(&work->options);
    free(work);
}

static bool start(const Call *call, const char *kind,
                  bool (*run)(void *, Store *, Progress, Error *), Reply *reply, Error *error) {
    Work *work = allocate(1, sizeof *work);
    work->options = settings_copy(call->options);
    /* The new name keeps an upload's prefix, so body_sweep() deletes the file after a crash. */
    work->upload = call->upload ? format_text("%s-queued", call->upload) : NULL;
    if (work->upload && rename(call->upload, work->upload) != 0) {
        fail_with_errno(error, "cannot keep the upload");
        free_work(work);
        return false;
    }
    JobSpec spec = {kind, settings_text(call->options, &video_option), run, free_work, work};
    reply->status = 202;
    return (reply->json = job_start(hub_jobs(call->hub), &spec, error));
}

static bool add_clip(void *context, Store *store, Progress progress, Error *error) {
    const Work *work = context;
    const char *name = settings_text(&work->options, &video_option);
    bool keep = settings_flag(&work->options, &keep_option);
    char *kept_name = keep ? format_text("%s" UPLOAD_SUFFIX, name) : NULL;
    char *path = clip_folder_path(store, name, UPLOAD_SUFFIX);
    Footage footage = {0};
    bool added =
        read_clip_file(&work->options, work->upload, progress, &footage, error) &&
        (!keep || clip_file_prepare(work->upload, path, error)) && store_begin(store, error) &&
        store_end(store,
                  video_insert(store, name, &footage, kept_name, error) &&
                      (!keep || rename(work->upload, path) == 0 || fail_with_errno(error, path)),
                  error);
    footage_free(&footage);
    free(kept_name);
    free(path);
    return added;
}

bool upload_clip(const Call *call, Reply *reply, Error *error) {
    return video_name_is_free(call->store, settings_text(call->options, &video_option), error) &&
           start(call, "add", add_clip, reply, error);
}

static bool add_sound(void *context, Store *store, Progress progress, Error *error) {
    const Work *work = context;
    Video *video = video_open(store, settings_text(&work->options, &video_option), error);
    OnsetFinder *knocks = onset_finder_new();
    bool added =
        video &&
        plain_sound_listen(work->upload, settings_number(&work->options, &sound_start_option),
                           frame_table_end(&video->frames), progress, knocks, error) &&
        store_begin(store, error);
    if (added) {
        video_set_knocks(store, video->id, knocks);
        added = store_commit(store, error);
    }
    onset_finder_free(knocks);
    video_close(video);
    return added;
}

bool upload_sound(const Call *call, Reply *reply, Error *error) {
    int64_t id;
    return video_find(call->store, settings_text(call->options, &video_option), &id, error) &&
           start(call, "sound", add_sound, reply, error);
}

bool upload_frame_times(const Call *call, Reply *reply, Error *error) {
    Footage footage = {0};
    bool added = plain_times_read(call->upload, &footage.frames, &footage.first_ns, error) &&
                 keep_footage(call, settings_text(call->options, &video_option), &footage, NULL,
                              reply, error);
    footage_free(&footage);
    return added;
}

static bool render_to_folder(void *context, Store *store, Progress progress, Error *error) {
    const Work *work = context;
    const char *streams[MOST_VIDEO_STREAMS], *name = settings_text(&work->options, &video_option);
    char *path = clip_folder_path(store, name, RENDER_SUFFIX);
    RenderRequest request = {.video = name, .output = path, .streams = streams};
    clip_files_sweep(store);
    int64_t id;
    bool rendered = call_streams(&work->options, streams, &request.stream_count, error) &&
                    file_make_folders(path, error) && render_clip(store, &request, progress, error);
    if (rendered && !(rendered = video_find(store, name, &id, error)))
        unlink(path); /* the video was removed meanwhile */
    free(path);
    return rendered;
}

bool start_render(const Call *call, Reply *reply, Error *error) {
    const char *streams[MOST_VIDEO_STREAMS];
    RenderRequest request = {.video = settings_text(call->options, &video_option),
                             .streams = streams};
    return call_streams(call->options, streams, &request.stream_count, error) &&
           render_check(call->store, &request, error) &&
           start(call, "render", render_to_folder, reply, error);
}

bool serve_clip(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &video_option);
    reply->content_type = clip_content_type(call->store, name);
    return (reply->file = clip_path(call->store, name, error));
}

bool serve_render(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &video_option);
    reply->file = clip_folder_path(call->store, name, RENDER_SUFFIX);
    reply->content_type = "video/mp4";
    return access(reply->file, F_OK) == 0 ||
           FAIL(error, ERROR_NOT_FOUND, "\"%s\" has not been rendered", name);
}

bool remove_clip(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    const char *name = settings_text(call->options, &video_option);
    int64_t id;
    if (!video_find(call->store, name, &id, error) || !store_begin(call->store, error))
        return false;
    clip_forget(call->store, id);
    if (!store_commit(call->store, error))
        return false;
    clip_files_remove(call->store, name);
    return true;
}

bool list_jobs(const Call *call, Reply *reply, Error *error) {
    return reply_json(call, reply, json_pack("{so}", "jobs", jobs_list(hub_jobs(call->hub))),
                      error);
}

bool show_job(const Call *call, Reply *reply, Error *error) {
    return (reply->json =
                job_get(hub_jobs(call->hub), settings_integer(call->options, &job_option), error));
}

bool cancel_job(const Call *call, Reply *reply, Error *error) {
    return (reply->json = job_cancel(hub_jobs(call->hub),
                                     settings_integer(call->options, &job_option), error));
}
