/* What the daemon's threads share: the current configuration, and the status that each thread
 * posts. Every function may be called from any thread. */
#pragma once

#include <jansson.h>
#include <stdatomic.h>

#include "base/buffer.h"
#include "base/progress.h"
#include "service/config/config.h"
#include "service/hub/jobs.h"

typedef struct Hub Hub;

/* Takes over the configuration. */
Hub *hub_new(Config *config);
void hub_free(Hub *hub);

/* The configuration stays as it is until it is given back. */
const Config *hub_take_config(Hub *hub);
void hub_give_back(Hub *hub, const Config *config);
/* Takes it over. */
void hub_set_config(Hub *hub, Config *config);
/* Reads the added and changed devices again. */
void hub_refresh_devices(Hub *hub);

/* The supervisor owns the queue, and sets it before it starts the other threads. */
void hub_set_jobs(Hub *hub, JobQueue *jobs);
JobQueue *hub_jobs(const Hub *hub);

/* Who writes a part of a device's status. */
typedef enum { PART_LINK, PART_RECORDER } DevicePart;

/* These take over the JSON; NULL removes the part. */
void hub_post_device(Hub *hub, const char *device, DevicePart part, json_t *facts);
/* `service` is "store" or "mqtt". `cause` is NULL while all is well. */
void hub_post_service(Hub *hub, const char *service, const char *state, const char *cause);
/* These return copies: the device's parts merged into one object, and {SERVICE: {"state",
 * "cause"}}. */
json_t *hub_device(Hub *hub, const char *device);
json_t *hub_services(Hub *hub);

/* A camera's status, which is taken over or, for NULL, removed; and the short MP4 from which its
 * picture is made, which is copied. Both come back as copies, empty if there is none. */
void hub_post_camera(Hub *hub, const char *camera, json_t *facts);
json_t *hub_camera(Hub *hub, const char *camera);
void hub_post_excerpt(Hub *hub, const char *camera, const Buffer *excerpt);
Buffer hub_excerpt(Hub *hub, const char *camera);

typedef enum {
    NEWS_CONFIG = 1,    /* the configuration changed */
    NEWS_STATE = 2,     /* a device or a service changed state */
    NEWS_COMMIT = 4,    /* there may be new events */
    NEWS_HEARTBEAT = 8, /* the watchdog's heartbeat has passed the recorder */
    NEWS_CLOSING = 16,
} NewsKind;

typedef struct Subscriber Subscriber;
struct Subscriber {
    int bell; /* rings when news of a wanted kind arrives */
    unsigned wanted;
    atomic_uint news;
    Subscriber *next;
};

bool hub_subscribe(Hub *hub, Subscriber *subscriber, unsigned wanted, Error *error);
void hub_unsubscribe(Hub *hub, Subscriber *subscriber);
/* The news since the last call. */
unsigned subscriber_take(Subscriber *subscriber);
void hub_announce(Hub *hub, NewsKind news);
bool hub_is_closing(Hub *hub);
/* Stops long work once the daemon is closing. `hub` is NULL on the command line. */
Progress hub_progress(Hub *hub);
MonoTime hub_started(const Hub *hub);
