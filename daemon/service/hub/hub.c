#include "service/hub/hub.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "service/config/managed.h"

typedef struct ConfigVersion ConfigVersion;
struct ConfigVersion {
    Config *config;
    unsigned users;
    ConfigVersion *older;
};

struct Hub {
    pthread_mutex_t mutex;
    pthread_mutex_t changing; /* held from reading the configuration until its successor is set */
    ConfigVersion *version;
    json_t *parts[2], *services, *cameras;
    json_t *excerpts; /* its strings hold any bytes */
    Subscriber *subscribers;
    JobQueue *jobs;
    atomic_bool closing;
    MonoTime started;
};

Hub *hub_new(Config *config) {
    Hub *hub = allocate(1, sizeof *hub);
    *hub = (Hub){.mutex = PTHREAD_MUTEX_INITIALIZER,
                 .changing = PTHREAD_MUTEX_INITIALIZER,
                 .version = allocate(1, sizeof(ConfigVersion)),
                 .parts = {json_object(), json_object()},
                 .services = json_object(),
                 .cameras = json_object(),
                 .excerpts = json_object(),
                 .started = mono_now()};
    *hub->version = (ConfigVersion){.config = config, .users = 1};
    return hub;
}

void hub_free(Hub *hub) {
    hub_give_back(hub, hub->version->config);
    json_decref(hub->parts[PART_LINK]);
    json_decref(hub->parts[PART_RECORDER]);
    json_decref(hub->services);
    json_decref(hub->cameras);
    json_decref(hub->excerpts);
    free(hub);
}

const Config *hub_take_config(Hub *hub) {
    pthread_mutex_lock(&hub->mutex);
    hub->version->users++;
    const Config *config = hub->version->config;
    pthread_mutex_unlock(&hub->mutex);
    return config;
}

void hub_give_back(Hub *hub, const Config *config) {
    pthread_mutex_lock(&hub->mutex);
    ConfigVersion **place = &hub->version;
    while ((*place)->config != config)
        place = &(*place)->older;
    ConfigVersion *version = *place;
    if (--version->users == 0) {
        *place = version->older;
        config_free(version->config);
        free(version);
    }
    pthread_mutex_unlock(&hub->mutex);
}

static void replace_config(Hub *hub, Config *config) {
    managed_apply(config);
    ConfigVersion *version = allocate(1, sizeof *version);
    pthread_mutex_lock(&hub->mutex);
    const Config *replaced = hub->version->config;
    *version = (ConfigVersion){.config = config, .users = 1, .older = hub->version};
    hub->version = version;
    pthread_mutex_unlock(&hub->mutex);
    hub_give_back(hub, replaced);
    hub_announce(hub, NEWS_CONFIG);
}

void hub_set_config(Hub *hub, Config *config) {
    pthread_mutex_lock(&hub->changing);
    replace_config(hub, config);
    pthread_mutex_unlock(&hub->changing);
}

void hub_refresh_devices(Hub *hub) {
    pthread_mutex_lock(&hub->changing);
    const Config *current = hub_take_config(hub);
    replace_config(hub, config_copy(current));
    hub_give_back(hub, current);
    pthread_mutex_unlock(&hub->changing);
}

void hub_set_jobs(Hub *hub, JobQueue *jobs) {
    hub->jobs = jobs;
}

JobQueue *hub_jobs(const Hub *hub) {
    return hub->jobs;
}

static bool same_member(const json_t *a, const json_t *b, const char *key) {
    const json_t *first = json_object_get(a, key), *second = json_object_get(b, key);
    return first == second || json_equal(first, second);
}

static void post(Hub *hub, json_t *board, const char *key, json_t *facts) {
    pthread_mutex_lock(&hub->mutex);
    const json_t *before = json_object_get(board, key);
    bool same = same_member(before, facts, "state") && same_member(before, facts, "cause");
    if (facts)
        json_object_set_new(board, key, facts);
    else
        json_object_del(board, key);
    pthread_mutex_unlock(&hub->mutex);
    if (!same)
        hub_announce(hub, NEWS_STATE);
}

void hub_post_device(Hub *hub, const char *device, DevicePart part, json_t *facts) {
    post(hub, hub->parts[part], device, facts);
}

void hub_post_service(Hub *hub, const char *service, const char *state, const char *cause) {
    post(hub, hub->services, service,
         json_pack("{ss so}", "state", state, "cause", json_text(cause)));
}

json_t *hub_device(Hub *hub, const char *device) {
    json_t *facts = json_object();
    pthread_mutex_lock(&hub->mutex);
    for (size_t part = 0; part < COUNT_OF(hub->parts); part++)
        json_object_update_new(facts, json_deep_copy(json_object_get(hub->parts[part], device)));
    pthread_mutex_unlock(&hub->mutex);
    return facts;
}

json_t *hub_services(Hub *hub) {
    pthread_mutex_lock(&hub->mutex);
    json_t *services = json_deep_copy(hub->services);
    pthread_mutex_unlock(&hub->mutex);
    return services;
}

void hub_post_camera(Hub *hub, const char *camera, json_t *facts) {
    post(hub, hub->cameras, camera, facts);
}

json_t *hub_camera(Hub *hub, const char *camera) {
    pthread_mutex_lock(&hub->mutex);
    json_t *facts = json_deep_copy(json_object_get(hub->cameras, camera));
    pthread_mutex_unlock(&hub->mutex);
    return facts ? facts : json_object();
}

/* An excerpt may be megabytes long, so it is copied outside the lock that acquisition takes too. */
void hub_post_excerpt(Hub *hub, const char *camera, const Buffer *excerpt) {
    json_t *bytes = json_stringn_nocheck(excerpt->size ? excerpt->data : "", excerpt->size);
    pthread_mutex_lock(&hub->mutex);
    json_object_set_new(hub->excerpts, camera, bytes);
    pthread_mutex_unlock(&hub->mutex);
}

Buffer hub_excerpt(Hub *hub, const char *camera) {
    pthread_mutex_lock(&hub->mutex);
    json_t *bytes = json_incref(json_object_get(hub->excerpts, camera));
    pthread_mutex_unlock(&hub->mutex);
    Buffer excerpt = {0};
    if (json_string_length(bytes) > 0)
        buffer_add(&excerpt, json_string_value(bytes), json_string_length(bytes));
    pthread_mutex_lock(&hub->mutex);
    json_decref(bytes);
    pthread_mutex_unlock(&hub->mutex);
    return excerpt;
}

bool hub_subscribe(Hub *hub, Subscriber *subscriber, unsigned wanted, Error *error) {
    *subscriber = (Subscriber){.bell = bell_new(), .wanted = wanted};
    if (subscriber->bell < 0)
        return fail_with_errno(error, "cannot make an eventfd");
    pthread_mutex_lock(&hub->mutex);
    subscriber->next = hub->subscribers;
    hub->subscribers = subscriber;
    pthread_mutex_unlock(&hub->mutex);
    return true;
}

void hub_unsubscribe(Hub *hub, Subscriber *subscriber) {
    pthread_mutex_lock(&hub->mutex);
    Subscriber **place = &hub->subscribers;
    while (*place != subscriber)
        place = &(*place)->next;
    *place = subscriber->next;
    pthread_mutex_unlock(&hub->mutex);
    close(subscriber->bell);
}

unsigned subscriber_take(Subscriber *subscriber) {
    bell_clear(subscriber->bell);
    return atomic_exchange(&subscriber->news, 0);
}

void hub_announce(Hub *hub, NewsKind news) {
    if (news == NEWS_CLOSING)
        hub->closing = true;
    pthread_mutex_lock(&hub->mutex);
    for (Subscriber *subscriber = hub->subscribers; subscriber; subscriber = subscriber->next) {
        if (subscriber->wanted & news) {
            atomic_fetch_or(&subscriber->news, news);
            bell_ring(subscriber->bell);
        }
    }
    pthread_mutex_unlock(&hub->mutex);
}

bool hub_is_closing(Hub *hub) {
    return hub->closing;
}

static bool is_open(void *hub, double share, Error *error) {
    (void)share;
    return !hub_is_closing(hub) || FAIL(error, ERROR_BUSY, "the gateway is stopping");
}

Progress hub_progress(Hub *hub) {
    return (Progress){hub ? is_open : NULL, hub};
}

MonoTime hub_started(const Hub *hub) {
    return hub->started;
}
