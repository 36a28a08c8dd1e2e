#include "service/gateway/supervisor.h"

#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "service/config/managed.h"
#include "service/gateway/filming.h"
#include "service/gateway/housekeeping.h"
#include "service/gateway/watchdog.h"
#include "service/hub/status.h"
#include "service/mqtt/publisher.h"
#include "store/recovery.h"

#define PUBLISHER_RETRY_NS (2 * NS_PER_S)

typedef struct {
    const char *config_path;
    sd_event *loop;
    sd_event_source *folder; /* libsystemd 252 leaks an inotify source that is left to the loop */
    Hub *hub;
    Subscriber subscriber;
    Watchdog watchdog;
    Threads threads;
    RecorderThread *recorder_thread;
    Housekeeping *housekeeping;
    Filming *filming;
    JobQueue *jobs;
    Publisher *publisher; /* NULL until the database can be opened */
    Timer publisher_timer;
} Supervisor;

static void set_log_level(const Config *config) {
    const char *level = settings_text(&config->gateway, &log_level_key);
    log_set_level(text_equal(level, "error")     ? LEVEL_ERROR
                  : text_equal(level, "warning") ? LEVEL_WARNING
                  : text_equal(level, "debug")   ? LEVEL_DEBUG
                                                 : LEVEL_INFO);
}

static void tell_status(Supervisor *supervisor) {
    const Config *config = hub_take_config(supervisor->hub);
    json_t *status = status_of_gateway(supervisor->hub, config);
    hub_give_back(supervisor->hub, config);
    const json_t *devices = json_object_get(status, "devices"),
                 *store = json_object_get(status, "store");
    const char *broker = json_get_text(json_object_get(status, "mqtt"), "state"),
               *trouble = json_get_text(store, "cause");
    sd_notifyf(0, "STATUS=%lld of %lld devices up; MQTT %s; %s",
               (long long)json_get_integer(devices, "up"),
               (long long)json_get_integer(devices, "enabled"), broker ? broker : "off",
               trouble ? trouble : "recording");
    json_decref(status);
}

static bool start_publisher(Supervisor *supervisor, Error *error) {
    const Config *config = hub_take_config(supervisor->hub);
    Liveness *liveness = &supervisor->threads.liveness;
    liveness->mqtt_excused = false;
    supervisor->publisher = publisher_start(supervisor->hub, config->database, liveness, error);
    if (!supervisor->publisher) {
        liveness->mqtt_excused = true;
        hub_post_service(supervisor->hub, "mqtt", config->has_mqtt ? "waiting" : "off",
                         config->has_mqtt ? error->message : NULL);
    }
    hub_give_back(supervisor->hub, config);
    return supervisor->publisher != NULL;
}

static void on_publisher_timer(Timer *timer) {
    Supervisor *supervisor = CONTAINER_OF(timer, Supervisor, publisher_timer);
    Error unused;
    if (start_publisher(supervisor, &unused))
        hub_announce(supervisor->hub, NEWS_HEARTBEAT);
    else
        timer_set_in(timer, PUBLISHER_RETRY_NS);
}

static int on_news(sd_event_source *source, int file, uint32_t events, void *context) {
    (void)source, (void)file, (void)events;
    Supervisor *supervisor = context;
    subscriber_take(&supervisor->subscriber);
    tell_status(supervisor);
    return 0;
}

static bool reload(Supervisor *supervisor, Error *error) {
    Config *config = config_load(supervisor->config_path, error);
    if (!config)
        return false;
    const Config *current = hub_take_config(supervisor->hub);
    bool same_database = text_equal(config->database, current->database);
    hub_give_back(supervisor->hub, current);
    if (!same_database)
        error_set(error, ERROR_INPUT, "%s: another database needs a restart",
                  supervisor->config_path);
    if (!same_database ||
        !http_reconfigure(&supervisor->threads.http, supervisor->hub, config, error)) {
        config_free(config);
        return false;
    }
    set_log_level(config);
    hub_set_config(supervisor->hub, config);
    return true;
}

static int on_signal(sd_event_source *source, const struct signalfd_siginfo *signal,
                     void *context) {
    Supervisor *supervisor = context;
    if (signal->ssi_signo != SIGHUP)
        return sd_event_exit(sd_event_source_get_event(source), 0);
    Error error;
    if (reload(supervisor, &error))
        log_info("reloaded %s", supervisor->config_path);
    else
        log_error("keeping the configuration as it was: %s", error.message);
    return 0;
}

static int on_file_moved(sd_event_source *source, const struct inotify_event *event,
                         void *context) {
    (void)source;
    if (event->len > 0 && text_ends_with(event->name, MANAGED_SUFFIX))
        hub_refresh_devices(context);
    return 0;
}

static bool watch(Supervisor *supervisor, const char *database, Error *error) {
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    sigset_t blocked;
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaddset(&blocked, signals[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    int result = sd_event_new(&supervisor->loop);
    for (size_t i = 0; result >= 0 && i < COUNT_OF(signals); i++)
        result = sd_event_add_signal(supervisor->loop, NULL, signals[i], on_signal, supervisor);
    if (result >= 0)
        result = sd_event_add_io(supervisor->loop, NULL, supervisor->subscriber.bell, EPOLLIN,
                                 on_news, supervisor);
    if (result < 0)
        return FAIL(error, ERROR_SYSTEM, "cannot make an event loop: %s", strerror(-result));
    char *path = copy_text(database);
    if (sd_event_add_inotify(supervisor->loop, &supervisor->folder, dirname(path), IN_MOVED_TO,
                             on_file_moved, supervisor->hub) < 0)
        log_warning(
            "cannot watch the database's folder, so a device that a verb changes needs a reload");
    free(path);
    return true;
}

static bool start_threads(Supervisor *supervisor, const Config *config, Error *error) {
    Threads *threads = &supervisor->threads;
    supervisor->jobs = job_queue_start(config->database, error);
    if (!supervisor->jobs)
        return false;
    hub_set_jobs(supervisor->hub, supervisor->jobs);
    Store *store = store_open_for_recording(config->database, error);
    if (!store)
        return false;
    supervisor->recorder_thread =
        recorder_thread_start(store, supervisor->hub, &threads->liveness, error);
    if (!supervisor->recorder_thread)
        return false;
    /* Posted now, so that the status is complete from the first request on. */
    hub_post_service(supervisor->hub, "mqtt", config->has_mqtt ? "connecting" : "off", NULL);
    supervisor->housekeeping = housekeeping_start(supervisor->hub, error);
    supervisor->filming = supervisor->housekeeping ? filming_start(supervisor->hub, error) : NULL;
    if (!supervisor->filming || !http_reconfigure(&threads->http, supervisor->hub, config, error))
        return false;
    timer_init(&supervisor->publisher_timer, supervisor->loop, on_publisher_timer);
    on_publisher_timer(&supervisor->publisher_timer);
    threads->acquisition =
        acquisition_start(supervisor->hub, recorder_thread_mailbox(supervisor->recorder_thread),
                          &threads->liveness, error);
    return threads->acquisition != NULL;
}

/* In the order that data flows, so that each thread finishes what the one before has left it. */
static bool stop_threads(Supervisor *supervisor) {
    Threads *threads = &supervisor->threads;
    if (threads->acquisition)
        acquisition_stop(threads->acquisition);
    bool saved = !supervisor->recorder_thread || recorder_thread_stop(supervisor->recorder_thread);
    if (threads->acquisition)
        acquisition_free(threads->acquisition);
    hub_announce(supervisor->hub, NEWS_CLOSING);
    if (supervisor->filming)
        filming_stop(supervisor->filming);
    if (supervisor->housekeeping)
        housekeeping_stop(supervisor->housekeeping);
    if (supervisor->jobs)
        job_queue_stop(supervisor->jobs);
    bool publisher_stuck = supervisor->publisher && !publisher_stop(supervisor->publisher);
    http_stop(threads->http);
    if (supervisor->jobs)
        job_queue_free(supervisor->jobs);
    /* A thread that waits in DNS or connect() cannot be stopped, and still uses the hub. */
    if (publisher_stuck) {
        log_info("stopped, without waiting for the connection to the broker");
        _exit(saved ? 0 : 1);
    }
    return saved;
}

static bool serve(Supervisor *supervisor, const Config *config, Error *error) {
    bool ok =
        watch(supervisor, config->database, error) && start_threads(supervisor, config, error);
    if (ok) {
        watchdog_start(&supervisor->watchdog, supervisor->loop, &supervisor->threads);
        log_info("Framelock " FRAMELOCK_VERSION " is recording to %s", config->database);
        tell_status(supervisor);
        sd_notify(0, "READY=1");
        sd_event_loop(supervisor->loop);
        sd_notify(0, "STOPPING=1");
        watchdog_stop(&supervisor->watchdog);
    }
    if (!stop_threads(supervisor) && ok)
        ok =
            FAIL(error, ERROR_SYSTEM, "the last data could not be written to %s", config->database);
    timer_close(&supervisor->publisher_timer);
    sd_event_source_disable_unref(supervisor->folder);
    sd_event_unref(supervisor->loop);
    return ok;
}

bool supervisor_run(Config *config, const char *config_path, Error *error) {
    set_log_level(config);
    Supervisor supervisor = {.config_path = config_path, .hub = hub_new(config)};
    const Config *first = hub_take_config(supervisor.hub);
    int claim =
        file_make_folders(first->database, error) ? store_claim(first->database, error) : -1;
    bool ok = claim >= 0 && hub_subscribe(supervisor.hub, &supervisor.subscriber,
                                          NEWS_STATE | NEWS_CONFIG, error);
    if (ok) {
        ok = serve(&supervisor, first, error);
        hub_unsubscribe(supervisor.hub, &supervisor.subscriber);
    }
    if (claim >= 0)
        close(claim);
    hub_give_back(supervisor.hub, first);
    hub_free(supervisor.hub);
    return ok;
}
