#include "service/api/video_uploads.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "output/video/chapters.h"
#include "output/video/clip_files.h"
#include "output/video/film_time.h"
#include "output/video/plain.h"
#include "output/video/render.h"
#include "service/api/video_exports.h"
#include "service/api/videos.h"
#include "service/hub/hub.h"

static bool check_fingerprint(const char *text, Error *error) {
    return (strlen(text) < FINGERPRINT_SIZE && !text[strspn(text, "0123456789abcdef-")]) ||
           FAIL(error, ERROR_USAGE,
                "a fingerprint is a size, a hyphen and eight hexadecimal digits");
}

const SettingSpec fingerprint_option = {
    .key = "fingerprint", .check = check_fingerprint, .help = "by which the file is known again"};
const SettingSpec tagged_fps_option = {.key = "tagged_fps",
                                       .type = SETTING_NUMBER,
                                       .least = 1e-4,
                                       .most = 1e5,
                                       .help = "the file's tag com.android.capture.fps"};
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

static size_t chapter_of(const Settings *options) {
    return (size_t)settings_integer(options, &chapter_option);
}

static bool add_clip(void *context, Store *store, Progress progress, Error *error) {
    const Work *work = context;
    const char *name = settings_text(&work->options, &video_option);
    bool keep = settings_flag(&work->options, &keep_option);
    size_t chapter = chapter_of(&work->options);
    char *kept_name = clip_upload_name(name, chapter);
    char *path = clip_folder_path(store, kept_name, "");
    Footage footage = {0};
    bool added =
        read_clip_file(&work->options, work->upload, progress, &footage, error) &&
        (!keep || clip_file_prepare(work->upload, path, error)) && store_begin(store, error) &&
        store_end(store,
                  chapter_add(store, name, chapter, &footage, keep ? kept_name : NULL, error) &&
                      (!keep || rename(work->upload, path) == 0 || fail_with_errno(error, path)),
                  error);
    footage_free(&footage);
    free(kept_name);
    free(path);
    return added;
}

bool upload_clip(const Call *call, Reply *reply, Error *error) {
    return chapter_is_next(call->store, settings_text(call->options, &video_option),
                           chapter_of(call->options), error) &&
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
    if (settings_has(call->options, &fingerprint_option))
        text_copy(footage.fingerprint, FINGERPRINT_SIZE,
                  settings_text(call->options, &fingerprint_option));
    if (settings_has(call->options, &tagged_fps_option))
        footage.info.capture_fps = settings_number(call->options, &tagged_fps_option);
    bool added =
        plain_times_read(call->upload, &footage.frames, &footage.first_ns, error) &&
        keep_footage(call, settings_text(call->options, &video_option), &footage, reply, error);
    footage_free(&footage);
    return added;
}

/* Where the copy that the options ask for is kept. The caller frees it. */
static char *render_path(Store *store, const Settings *options, const char **streams,
                         RenderRequest *request, Error *error) {
    return call_render_request(options, streams, request, error) &&
                   render_find_frames(store, request, error)
               ? clip_render_path(store, request->video, request->first_frame, request->end_frame)
               : NULL;
}

static bool render_to_folder(void *context, Store *store, Progress progress, Error *error) {
    const Work *work = context;
    const char *streams[MOST_VIDEO_STREAMS];
    RenderRequest request;
    char *path = render_path(store, &work->options, streams, &request, error);
    if (!path)
        return false;
    request.output = path;
    clip_files_sweep(store);
    clip_renders_tidy(store, request.video);
    int64_t id;
    bool rendered = file_make_folders(path, error) && render_clip(store, &request, progress, error);
    clip_renders_tidy(store, request.video);
    rendered =
        rendered && video_find(store, request.video, &id, error) &&
        (access(path, F_OK) == 0 ||
         FAIL(error, ERROR_CONFLICT, "its alignment was changed meanwhile; render it again"));
    free(path);
    return rendered;
}

bool start_render(const Call *call, Reply *reply, Error *error) {
    const char *streams[MOST_VIDEO_STREAMS];
    RenderRequest request;
    return call_render_request(call->options, streams, &request, error) &&
           render_check(call->store, &request, error) &&
           start(call, "render", render_to_folder, reply, error);
}

bool serve_clip(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &video_option);
    reply->content_type = clip_content_type(call->store, name);
    return film_check_playable(call->store, name, error) &&
           (reply->file = clip_chapter_path(call->store, name, chapter_of(call->options), error));
}

bool serve_render(const Call *call, Reply *reply, Error *error) {
    const char *streams[MOST_VIDEO_STREAMS];
    RenderRequest request;
    reply->file = render_path(call->store, call->options, streams, &request, error);
    reply->content_type = "video/mp4";
    if (!reply->file && error->kind != ERROR_CONFLICT)
        return false;
    return (reply->file && access(reply->file, F_OK) == 0) ||
           FAIL(error, ERROR_NOT_FOUND, "\"%s\" has not been rendered with its present alignment",
                request.video);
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
