#include "service/gateway/camera.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/disk.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "input/discovery/v4l2.h"
#include "output/camera/capture.h"
#include "output/camera/films.h"
#include "output/camera/take.h"

#define LOOK_EVERY_NS (250 * NS_PER_MS)
#define POST_EVERY_NS NS_PER_S
#define RESTART_AFTER_NS (2 * NS_PER_S)
/* Also how long a connection lasts, since a damaged database is replaced by another file. */
#define RETRY_AFTER_NS (10 * NS_PER_S)

enum { STARTING_S = 60, LONGEST_TAKE_S = 4 * 3600, MOST_SHOTS = 8 };
/* Filming starts only with this much in hand, so that a nearly full disk makes no run of scraps. */
enum { STARTING_ROOM_BYTES = 32 << 20, STARTING_ROOM_SHARE = 20 };

/* The filming of one recording. */
typedef struct {
    int64_t recording;
    char name[NAME_SIZE];
    Take *take; /* NULL while it cannot be filmed */
    int64_t first_us;
    int64_t until_us; /* when the recording was seen to have ended; 0 while it is open */
} Shot;

struct Camera {
    pthread_t thread;
    Hub *hub;
    CameraConfig config;
    int bell, take_ended;
    atomic_bool stopping;

    Store *store;
    MonoTime look_due, reopen_due, post_due, retry_due;
    Shot shots[MOST_SHOTS];
    size_t shot_count;
    Error capture_trouble, room_trouble, write_trouble, logged;
    bool has_starting_room, has_too_many;

    /* Of the ffmpeg that is running: */
    const char *format;
    Mp4Picture picture;
    MonoTime heard;
    int64_t last_us; /* its newest frame; 0 before the first */
    int64_t counted_from_us, counted;
    double fps;
};

static const char *trouble_of(const Camera *camera) {
    const Error *errors[] = {&camera->capture_trouble, &camera->room_trouble,
                             &camera->write_trouble};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (errors[i]->kind != ERROR_NONE)
            return errors[i]->message;
    return camera->has_too_many ? "only the 8 oldest open recordings are filmed" : NULL;
}

static void post(Camera *camera) {
    json_t *recordings = json_array();
    for (const Shot *shot = camera->shots; shot < camera->shots + camera->shot_count; shot++)
        if (shot->take)
            json_array_append_new(recordings, json_text(shot->name));
    const char *cause = trouble_of(camera);
    const char *state = json_array_size(recordings) > 0 ? "filming"
                        : cause                         ? "down"
                        : camera->last_us               ? "ready"
                                                        : "starting";
    if (cause && !text_equal(cause, camera->logged.message))
        log_warning("camera %s: %s", camera->config.name, cause);
    error_set(&camera->logged, ERROR_NONE, "%s", cause ? cause : "");
    json_t *facts = json_pack("{ss so so}", "state", state, "cause", json_text(cause), "recordings",
                              recordings);
    if (camera->last_us)
        json_object_update_new(facts,
                               json_pack("{ss si si so}", "format", camera->format, "width",
                                         camera->picture.width, "height", camera->picture.height,
                                         "fps", json_rounded(camera->fps, 1)));
    hub_post_camera(camera->hub, camera->config.name, facts);
}

static void end_take(Camera *camera, Shot *shot) {
    if (!shot->take)
        return;
    take_end(shot->take);
    shot->take = NULL;
    bell_ring(camera->take_ended);
    camera->post_due.ns = 0;
}

static void follow_recordings(Camera *camera, const json_t *open) {
    bool listed[MOST_SHOTS] = {0};
    camera->has_too_many = json_array_size(open) > MOST_SHOTS;
    for (size_t i = 0; i < json_array_size(open); i++) {
        const json_t *recording = json_array_get(open, i);
        int64_t id = json_get_integer(recording, "id");
        size_t at = 0;
        while (at < camera->shot_count && camera->shots[at].recording != id)
            at++;
        if (at == MOST_SHOTS)
            continue;
        if (at == camera->shot_count)
            camera->shots[camera->shot_count++] = (Shot){.recording = id};
        text_copy(camera->shots[at].name, NAME_SIZE, json_get_text(recording, "name"));
        camera->shots[at].until_us = 0;
        listed[at] = true;
    }
    size_t kept = 0;
    for (size_t i = 0; i < camera->shot_count; i++) {
        Shot shot = camera->shots[i];
        if (!listed[i] && !shot.until_us)
            shot.until_us = mono_now().ns / NS_PER_US;
        if (listed[i] || shot.take)
            camera->shots[kept++] = shot;
    }
    camera->shot_count = kept;
}

static bool has_room(const char *database, int64_t used, int64_t most, bool starting,
                     Error *error) {
    return disk_has_spare_room(database, starting ? STARTING_ROOM_BYTES : 0,
                               "the disk is nearly full: filming", error) &&
           (!most || used < most - (starting ? most / STARTING_ROOM_SHARE : 0) ||
            FAIL(error, ERROR_DISK_FULL,
                 "the films have reached max_size_mb; raise it, or remove some videos"));
}

static void check_room(Camera *camera, const Config *config) {
    int64_t most = settings_integer(&config->storage, &max_size_key) * 1000000,
            used = most ? films_bytes(camera->store) : 0;
    Error *trouble = &camera->room_trouble;
    *trouble = (Error){0};
    camera->has_starting_room = has_room(config->database, used, most, true, trouble);
    if (!camera->has_starting_room && !has_room(config->database, used, most, false, trouble))
        for (size_t i = 0; i < camera->shot_count; i++)
            end_take(camera, &camera->shots[i]);
}

/* Asks the database, since a verb may open a recording too. If it cannot say, filming goes on. */
static void look(Camera *camera) {
    const Config *config = hub_take_config(camera->hub);
    Error unused; /* the recorder thread reports the database's faults */
    if (mono_now().ns >= camera->reopen_due.ns) {
        Store *store = store_open(config->database, STORE_READ, &unused);
        if (store && camera->store)
            store_close(camera->store);
        camera->store = store ? store : camera->store;
        camera->reopen_due = mono_after(mono_now(), camera->store ? RETRY_AFTER_NS : NS_PER_S);
    }
    if (camera->store) {
        check_room(camera, config);
        json_t *open = recordings_to_film(camera->store);
        if (store_ok(camera->store, &unused))
            follow_recordings(camera, open);
        json_decref(open);
    }
    hub_give_back(camera->hub, config);
    camera->look_due = mono_after(mono_now(), LOOK_EVERY_NS);
}

static bool begin_take(Camera *camera, Shot *shot, Mp4Bytes header, Mp4Bytes frames, Error *error) {
    Fragment first;
    if (!mp4_read_fragment(frames, &first))
        return true;
    const Settings *settings = &camera->config.settings;
    Slate slate = {.recording_id = shot->recording,
                   .origin = {first.time_us * NS_PER_US},
                   .delay_ms = settings_has(settings, &camera_delay_key)
                                   ? settings_number(settings, &camera_delay_key)
                                   : NAN};
    text_copy(slate.camera, NAME_SIZE, camera->config.name);
    text_copy(slate.recording, NAME_SIZE, shot->name);
    host_boot_id(slate.boot_id);
    char *stem = film_stem(camera->store, slate.camera, shot->recording, slate.origin);
    shot->take = take_begin(stem, &slate, header, error);
    shot->first_us = first.time_us;
    free(stem);
    camera->post_due.ns = 0;
    camera->write_trouble = (Error){0};
    return shot->take && take_add(shot->take, frames, error);
}

static bool film(Camera *camera, Shot *shot, const Reel *reel, Error *error) {
    int64_t time_us = reel->fragment.time_us;
    if (!shot->take)
        return shot->until_us || !camera->has_starting_room ||
               mono_now().ns < camera->retry_due.ns ||
               begin_take(camera, shot, reel->header, reel->lead, error);
    if (reel->fragment.is_key && !shot->until_us &&
        time_us - shot->first_us > LONGEST_TAKE_S * US_PER_S) {
        end_take(camera, shot);
        return begin_take(camera, shot, reel->header, reel->newest, error);
    }
    bool added = take_add(shot->take, reel->newest, error);
    if (shot->until_us && time_us >= shot->until_us)
        end_take(camera, shot);
    return added;
}

static void measure_rate(Camera *camera, int64_t time_us) {
    int64_t span_us = time_us - camera->counted_from_us;
    camera->counted++;
    if (camera->last_us && span_us < 2 * US_PER_S)
        return;
    camera->fps = camera->last_us ? (double)camera->counted * 1e6 / (double)span_us : NAN;
    camera->counted_from_us = time_us;
    camera->counted = 0;
}

static void on_frame(void *context, const Reel *reel) {
    Camera *camera = context;
    if (!camera->last_us) {
        mp4_read_picture(reel->header, &camera->picture);
        camera->capture_trouble = (Error){0};
        camera->post_due.ns = 0;
    }
    measure_rate(camera, reel->fragment.time_us);
    camera->last_us = reel->fragment.time_us;
    for (Shot *shot = camera->shots; shot < camera->shots + camera->shot_count; shot++) {
        Error error;
        if (!film(camera, shot, reel, &error)) {
            end_take(camera, shot);
            error_set(&camera->write_trouble, error.kind, "cannot write the film: %s",
                      error.message);
            camera->retry_due = mono_after(mono_now(), RETRY_AFTER_NS);
        }
    }
    if (camera->shot_count == 0)
        camera->write_trouble.kind = ERROR_NONE;
    camera->heard = mono_now();
    if (camera->heard.ns < camera->post_due.ns)
        return;
    camera->post_due = mono_after(camera->heard, POST_EVERY_NS);
    Buffer excerpt = {0};
    if (reel->lead.size > 0)
        reel_excerpt(reel, &excerpt);
    hub_post_excerpt(camera->hub, camera->config.name, &excerpt);
    buffer_free(&excerpt);
    post(camera);
}

/* A video that went on across the break would claim that its last frame shows all of it. */
static void note_break(Camera *camera, const Error *cause) {
    for (size_t i = 0; i < camera->shot_count; i++)
        end_take(camera, &camera->shots[i]);
    camera->last_us = 0;
    hub_post_excerpt(camera->hub, camera->config.name, &(Buffer){0});
    if (camera->stopping)
        return;
    camera->capture_trouble = *cause;
    post(camera);
}

static bool may_go_on(void *context, double share, Error *error) {
    (void)share;
    Camera *camera = context;
    MonoTime now = mono_now();
    int patience_s = camera->last_us ? LONGEST_HOLE_S : STARTING_S;
    if (camera->stopping || now.ns - camera->heard.ns > patience_s * NS_PER_S) {
        error_set(error, ERROR_BUSY, "no frame came for %d s, so ffmpeg is started again",
                  patience_s);
        note_break(camera,
                   error); /* first, since an ffmpeg that hangs in a driver is slow to die */
        return false;
    }
    if (now.ns >= camera->look_due.ns) {
        look(camera);
        camera->heard.ns += mono_now().ns - now.ns; /* a slow disk is no fault of the camera's */
    }
    return true;
}

static void run_ffmpeg(Camera *camera, Error *error) {
    const Settings *settings = &camera->config.settings;
    CapturePlan plan = {.path = camera_path(settings),
                        .size = settings_text(settings, &camera_size_key),
                        .fps = settings_text(settings, &camera_fps_key)};
    camera->format = settings_has(settings, &camera_format_key)
                         ? settings_text(settings, &camera_format_key)
                         : v4l2_best_format(plan.path, plan.size, error);
    if (!camera->format || !v4l2_check_access(plan.path, error))
        return;
    plan.copied = text_equal(camera->format, "raw") ? NULL : camera->format;
    camera->heard = mono_now();
    capture_run(&plan, on_frame, (Progress){may_go_on, camera}, error);
    v4l2_check_access(plan.path, error); /* if it was unplugged, that is the better cause */
}

static void *run(void *context) {
    Camera *camera = context;
    pthread_setname_np(pthread_self(), "camera");
    while (!camera->stopping) {
        Error error;
        run_ffmpeg(camera, &error);
        note_break(camera, &error);
        bell_wait(camera->bell, mono_after(mono_now(), RESTART_AFTER_NS));
    }
    return NULL;
}

static void release(Camera *camera) {
    if (camera->store)
        store_close(camera->store);
    if (camera->bell >= 0)
        close(camera->bell);
    settings_free(&camera->config.settings);
    free(camera);
}

Camera *camera_start(Hub *hub, const CameraConfig *config, int take_ended, Error *error) {
    Camera *camera = allocate(1, sizeof *camera);
    camera->hub = hub;
    camera->config = *config;
    camera->config.settings = settings_copy(&config->settings);
    camera->take_ended = take_ended;
    camera->bell = bell_new();
    if ((camera->bell >= 0 || FAIL(error, ERROR_SYSTEM, "cannot make an eventfd")) &&
        thread_start(&camera->thread, run, camera, error))
        return camera;
    release(camera);
    return NULL;
}

const CameraConfig *camera_config(const Camera *camera) {
    return &camera->config;
}

void camera_stop(Camera *camera) {
    camera->stopping = true;
    bell_ring(camera->bell);
    pthread_join(camera->thread, NULL);
    hub_post_camera(camera->hub, camera->config.name, NULL);
    release(camera);
}
