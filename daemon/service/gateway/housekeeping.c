#include "service/gateway/housekeeping.h"

#include <math.h>
#include <stdlib.h>

#include "base/bell.h"
#include "base/host.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "output/camera/films.h"
#include "store/erasure.h"
#include "store/retention.h"
#include "store/side_files.h"

#define ROUND_EVERY_NS (30 * NS_PER_S)
#define SIZE_EVERY_NS (5 * NS_PER_S)
/* Retention looks at every track, so it does not go round more often than it must. */
#define LONGEST_REST_NS (600 * NS_PER_S)

/* Twice the size that the write-ahead log reaches when no reader blocks its checkpoints. */
enum { LARGE_LOG_BYTES = 8 << 20 };

struct Housekeeping {
    pthread_t thread;
    Hub *hub;
    Subscriber subscriber;
    const Config *config;
    MonoTime age_due, size_due, deletions_due;
    Error by_age, by_size, logged;
};

/* Stops as soon as [storage] changes, so that a limit which was just raised deletes nothing
 * more. */
static bool must_stop(Housekeeping *housekeeping) {
    const Config *now = hub_take_config(housekeeping->hub);
    bool same = settings_equal(&now->storage, &housekeeping->config->storage);
    hub_give_back(housekeeping->hub, now);
    return !same || hub_is_closing(housekeeping->hub);
}

static bool may_go_on(void *housekeeping, double share, Error *error) {
    (void)share;
    return !must_stop(housekeeping) || FAIL(error, ERROR_BUSY, "housekeeping was interrupted");
}

static void apply_age(Housekeeping *housekeeping, const Pruning *pruning) {
    const Config *config = housekeeping->config;
    double age_s = settings_number(&config->storage, &keep_days_key) * 86400;
    WallReading now = host_read_wall();
    housekeeping->by_age = (Error){0};
    if (!now.synced && !settings_flag(&config->gateway, &trust_clock_key)) {
        error_set(&housekeeping->by_age, ERROR_BUSY,
                  "keep_days waits until a time server or trust_clock vouches for the date");
        housekeeping->age_due = mono_after(now.mono, ROUND_EVERY_NS);
        return;
    }
    UtcTime oldest_kept = {now.utc.us - (int64_t)(age_s * 1e6)};
    films_expire(pruning->store, oldest_kept, &housekeeping->by_age);
    retention_by_age(pruning, oldest_kept, &housekeeping->by_age);
    housekeeping->age_due =
        mono_after(mono_now(), (int64_t)fmin(age_s * 1e9 / 20, (double)LONGEST_REST_NS));
}

static void apply_size(Housekeeping *housekeeping, const Pruning *pruning) {
    int64_t most_bytes = settings_integer(&housekeeping->config->storage, &max_size_key) * 1000000;
    housekeeping->by_size = (Error){0};
    films_shrink(pruning->store, most_bytes, &housekeeping->by_size);
    retention_by_size(pruning, most_bytes, &housekeeping->by_size);
    bool hopeless = housekeeping->by_size.kind == ERROR_TOO_LARGE;
    housekeeping->size_due = mono_after(mono_now(), hopeless ? LONGEST_REST_NS : SIZE_EVERY_NS);
}

static void post(Housekeeping *housekeeping) {
    const Error *trouble =
        housekeeping->by_size.kind != ERROR_NONE ? &housekeeping->by_size : &housekeeping->by_age;
    bool well = trouble->kind == ERROR_NONE;
    if (!well && !text_equal(trouble->message, housekeeping->logged.message))
        log_warning("retention: %s", trouble->message);
    housekeeping->logged = *trouble;
    const Settings *storage = &housekeeping->config->storage;
    bool on = settings_has(storage, &keep_days_key) || settings_has(storage, &max_size_key);
    hub_post_service(housekeeping->hub, "retention",
                     !on    ? "off"
                     : well ? "ok"
                            : "waiting",
                     well ? NULL : trouble->message);
}

/* The connection lasts for one round, so that an idle gateway keeps no memory for it. */
static void go_round(Housekeeping *housekeeping) {
    const char *database = housekeeping->config->database;
    int64_t now = mono_now().ns;
    bool age = now >= housekeeping->age_due.ns,
         large_log = side_bytes(database, "-wal") > LARGE_LOG_BYTES;
    bool size = now >= housekeeping->size_due.ns, deletions = now >= housekeeping->deletions_due.ns;
    if (!age && !size && !large_log && !deletions)
        return;
    Error unused; /* the recorder thread reports the database's faults */
    Pruning pruning = {store_open(database, STORE_WRITE, &unused), {may_go_on, housekeeping}};
    if (!pruning.store)
        return;
    if (large_log)
        store_checkpoint(pruning.store, &unused);
    if (deletions && devices_finish_deleting(&pruning, &unused) &&
        imports_finish_deleting(&pruning, &unused) &&
        wearers_finish_deleting(&pruning, &(Erased){0}, &unused))
        housekeeping->deletions_due = mono_after(mono_now(), LONGEST_REST_NS);
    if (age)
        apply_age(housekeeping, &pruning);
    if (size)
        apply_size(housekeeping, &pruning);
    store_close(pruning.store);
}

static void take_config(Housekeeping *housekeeping) {
    const Config *config = hub_take_config(housekeeping->hub);
    if (housekeeping->config)
        hub_give_back(housekeeping->hub, housekeeping->config);
    housekeeping->config = config;
    housekeeping->age_due.ns = settings_has(&config->storage, &keep_days_key) ? 0 : INT64_MAX;
    housekeeping->size_due.ns = settings_has(&config->storage, &max_size_key) ? 0 : INT64_MAX;
    housekeeping->by_age = housekeeping->by_size = (Error){0};
}

static MonoTime next_round(const Housekeeping *housekeeping) {
    int64_t now = mono_now().ns, due = now + ROUND_EVERY_NS;
    due = housekeeping->age_due.ns < due ? housekeeping->age_due.ns : due;
    due = housekeeping->size_due.ns < due ? housekeeping->size_due.ns : due;
    return (MonoTime){due > now ? due : now + SIZE_EVERY_NS};
}

static void *run(void *context) {
    Housekeeping *housekeeping = context;
    pthread_setname_np(pthread_self(), "housekeeping");
    for (;;) {
        if (subscriber_take(&housekeeping->subscriber) & NEWS_CONFIG)
            take_config(housekeeping);
        if (hub_is_closing(housekeeping->hub))
            return NULL;
        go_round(housekeeping);
        if (!must_stop(housekeeping))
            post(housekeeping);
        bell_wait(housekeeping->subscriber.bell, next_round(housekeeping));
    }
}

static void release(Housekeeping *housekeeping) {
    hub_unsubscribe(housekeeping->hub, &housekeeping->subscriber);
    hub_give_back(housekeeping->hub, housekeeping->config);
    free(housekeeping);
}

Housekeeping *housekeeping_start(Hub *hub, Error *error) {
    Housekeeping *housekeeping = allocate(1, sizeof *housekeeping);
    housekeeping->hub = hub;
    if (!hub_subscribe(hub, &housekeeping->subscriber, NEWS_CONFIG | NEWS_CLOSING, error)) {
        free(housekeeping);
        return NULL;
    }
    take_config(housekeeping);
    post(housekeeping);
    if (thread_start(&housekeeping->thread, run, housekeeping, error))
        return housekeeping;
    release(housekeeping);
    return NULL;
}

void housekeeping_stop(Housekeeping *housekeeping) {
    pthread_join(housekeeping->thread, NULL);
    release(housekeeping);
}
