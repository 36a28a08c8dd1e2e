#include "service/gateway/filming.h"

#include <stdlib.h>

#include "base/bell.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "output/camera/films.h"
#include "service/gateway/camera.h"

#define ADD_AGAIN_NS (10 * NS_PER_S)
#define CONVERT_AGAIN_NS (600 * NS_PER_S)
#define NEVER ((MonoTime){INT64_MAX / 2})

struct Filming {
    pthread_t thread;
    Hub *hub;
    char *database;
    Subscriber subscriber; /* the cameras ring its bell too */
    Camera *cameras[MOST_CAMERAS];
    size_t count;
    MonoTime add_due, convert_due;
    Error add_trouble, convert_trouble, logged;
    bool converting;
};

static void post(Filming *filming) {
    const Error *trouble =
        filming->add_trouble.kind != ERROR_NONE ? &filming->add_trouble : &filming->convert_trouble;
    bool well = trouble->kind == ERROR_NONE;
    if (!well && !text_equal(trouble->message, filming->logged.message))
        log_warning("%s", trouble->message);
    filming->logged = *trouble;
    hub_post_service(filming->hub, "films",
                     filming->converting ? "converting"
                     : well              ? "ok"
                                         : "waiting",
                     well ? NULL : trouble->message);
}

static bool is_running(const Filming *filming, const char *name) {
    for (size_t i = 0; i < filming->count; i++)
        if (text_equal(camera_config(filming->cameras[i])->name, name))
            return true;
    return false;
}

static void run_only(Filming *filming, const CameraList *wanted) {
    size_t kept = 0;
    for (size_t i = 0; i < filming->count; i++) {
        const CameraConfig *running = camera_config(filming->cameras[i]),
                           *now = camera_list_find(wanted, running->name);
        if (now && settings_equal(&now->settings, &running->settings))
            filming->cameras[kept++] = filming->cameras[i];
        else
            camera_stop(filming->cameras[i]);
    }
    filming->count = kept;
    for (const CameraConfig *config = wanted->items; config < wanted->items + wanted->count;
         config++) {
        if (!settings_flag(&config->settings, &camera_enabled_key) ||
            is_running(filming, config->name))
            continue;
        Error error;
        Camera *camera = camera_start(filming->hub, config, filming->subscriber.bell, &error);
        if (camera)
            filming->cameras[filming->count++] = camera;
        else
            hub_post_camera(
                filming->hub, config->name,
                json_pack("{ss so}", "state", "down", "cause", json_text(error.message)));
    }
}

static void follow_config(Filming *filming) {
    const Config *config = hub_take_config(filming->hub);
    run_only(filming, &config->cameras);
    hub_give_back(filming->hub, config);
}

static void add_takes(Filming *filming) {
    Error *error = &filming->add_trouble;
    *error = (Error){0};
    bool added = true;
    if (films_have_takes(filming->database)) {
        Store *store = store_open(filming->database, STORE_WRITE, error);
        added = store && films_add_takes(store, error);
        if (store)
            store_close(store);
        filming->convert_due.ns = 0;
    }
    if (added)
        *error = (Error){0};
    filming->add_due = added ? NEVER : mono_after(mono_now(), ADD_AGAIN_NS);
    post(filming);
}

/* Waits for news until then, and does all that is quick. False once the daemon is closing. */
static bool attend(Filming *filming, MonoTime until) {
    if (hub_is_closing(filming->hub))
        return false;
    bool rang = bell_wait(filming->subscriber.bell, until);
    if (rang && subscriber_take(&filming->subscriber) & NEWS_CONFIG)
        follow_config(filming);
    if (rang || mono_now().ns >= filming->add_due.ns)
        add_takes(filming);
    return !hub_is_closing(filming->hub);
}

static bool while_converting(void *filming, double share, Error *error) {
    (void)share;
    return attend(filming, mono_now()) || FAIL(error, ERROR_BUSY, "the gateway is stopping");
}

static void convert_films(Filming *filming) {
    Error error;
    Store *store = store_open(filming->database, STORE_WRITE, &error);
    filming->convert_trouble = (Error){0};
    for (int64_t video = 0;
         store && !hub_is_closing(filming->hub) && (video = film_next_unplayable(store, video));) {
        filming->converting = true;
        post(filming);
        if (!film_convert(store, video, (Progress){while_converting, filming}, &error) &&
            !hub_is_closing(filming->hub))
            filming->convert_trouble = error;
    }
    bool done = store && store_ok(store, &error) && filming->convert_trouble.kind == ERROR_NONE;
    if (store)
        store_close(store);
    filming->converting = false;
    filming->convert_due = done ? NEVER : mono_after(mono_now(), CONVERT_AGAIN_NS);
    post(filming);
}

static void *run(void *context) {
    Filming *filming = context;
    pthread_setname_np(pthread_self(), "filming");
    if (!films_recover(filming->database))
        filming->convert_due = NEVER;
    follow_config(filming);
    while (attend(filming, filming->add_due.ns < filming->convert_due.ns ? filming->add_due
                                                                         : filming->convert_due))
        if (mono_now().ns >= filming->convert_due.ns)
            convert_films(filming);
    run_only(filming, &(CameraList){0});
    add_takes(filming);
    return NULL;
}

static void release(Filming *filming) {
    hub_unsubscribe(filming->hub, &filming->subscriber);
    free(filming->database);
    free(filming);
}

Filming *filming_start(Hub *hub, Error *error) {
    Filming *filming = allocate(1, sizeof *filming);
    filming->hub = hub;
    if (!hub_subscribe(hub, &filming->subscriber, NEWS_CONFIG | NEWS_CLOSING, error)) {
        free(filming);
        return NULL;
    }
    const Config *config = hub_take_config(hub);
    filming->database = copy_text(config->database);
    hub_give_back(hub, config);
    post(filming);
    if (thread_start(&filming->thread, run, filming, error))
        return filming;
    release(filming);
    return NULL;
}

void filming_stop(Filming *filming) {
    pthread_join(filming->thread, NULL);
    release(filming);
}
