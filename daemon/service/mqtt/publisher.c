#include "service/mqtt/publisher.h"

#include <mosquitto.h>
#include <stdlib.h>
#include <time.h>

#include "base/backoff.h"
#include "base/bell.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "service/mqtt/blocks.h"
#include "service/mqtt/name_clash.h"
#include "service/mqtt/outbox.h"
#include "service/mqtt/roster.h"

#define FIRST_WAIT_NS (NS_PER_S / 4)
#define LONGEST_WAIT_NS (10 * NS_PER_S)
#define DRAIN_FOR_NS (2 * NS_PER_S)
enum { STOP_WITHIN_S = 12, STUCK_STOP_WITHIN_S = 1 };

struct Publisher {
    pthread_t thread;
    Hub *hub;
    Liveness *liveness;
    Subscriber subscriber;
    const Config *config;
    Outbox outbox;
    Broker *broker;
    Backoff backoff;
    Error logged;
    const char *state; /* as last posted */

    Roster roster;
    NameClash name_clash;
    Blocks blocks;
    int last_block; /* the last message of a round, until the broker has it */
};

static void on_acknowledged(void *context, int message) {
    Publisher *publisher = context;
    outbox_acknowledge(&publisher->outbox, message);
    if (message == publisher->roster.last_message)
        publisher->roster.last_message = 0;
    if (message == publisher->last_block)
        publisher->last_block = 0;
}

static void on_heard(void *context, const BrokerMessage *message) {
    Publisher *publisher = context;
    if (text_equal(message->topic, broker_topic(publisher->broker, "instance").text))
        name_clash_receive(&publisher->name_clash, message);
    else
        roster_receive(&publisher->roster, message);
}

/* Posts and logs a change of state. A name clash is reported in place of any other failure, since
 * it is the likely cause. */
static void tell(Publisher *publisher, const char *state, const Error *failure) {
    Error cause = failure ? *failure : (Error){0};
    bool alone = name_clash_is_absent(&publisher->name_clash, publisher->config->name, &cause);
    bool new_cause = !text_equal(cause.message, publisher->logged.message);
    if (!new_cause && text_equal(state, publisher->state))
        return;
    if (!alone && new_cause)
        log_error("MQTT: %s", cause.message);
    else if (alone && failure)
        log_warning("MQTT: %s. Events are kept until the broker is back.", cause.message);
    else if (alone && text_equal(state, "connected"))
        log_info("connected to the MQTT broker");
    publisher->logged = cause;
    publisher->state = state;
    hub_post_service(publisher->hub, "mqtt", state, cause.message[0] ? cause.message : NULL);
}

/* Answers the watchdog, and takes up a new configuration. False if that needs a new connection. */
static bool take_news(Publisher *publisher) {
    unsigned news = subscriber_take(&publisher->subscriber);
    publisher->liveness->past_mqtt = publisher->liveness->past_recorder;
    if (news & (NEWS_STATE | NEWS_CONFIG))
        publisher->roster.due.ns = 0;
    if (news & NEWS_COMMIT)
        publisher->blocks.due = true;
    if (mono_now().ns >= outbox_save_due(&publisher->outbox).ns)
        outbox_save(&publisher->outbox);
    if (!(news & NEWS_CONFIG))
        return true;
    const Config *old = publisher->config, *config = hub_take_config(publisher->hub);
    bool same = old->has_mqtt == config->has_mqtt && text_equal(old->name, config->name) &&
                settings_equal(&old->mqtt, &config->mqtt);
    /* During a name clash nothing is removed from Home Assistant, since the entities belong to the
     * other gateway too. */
    Error unused;
    bool ours = publisher->broker && broker_is_ready(publisher->broker) &&
                name_clash_is_absent(&publisher->name_clash, old->name, &unused);
    home_assistant_follow(&publisher->roster.home, ours ? publisher->broker : NULL, config);
    if (!same) {
        name_clash_init(&publisher->name_clash);
        publisher->backoff = (Backoff){0};
    }
    hub_give_back(publisher->hub, old);
    publisher->config = config;
    return same;
}

static void greet(Publisher *publisher) {
    Store *store = publisher->outbox.store;
    broker_listen(publisher->broker, on_heard);
    name_clash_connected(&publisher->name_clash, publisher->broker);
    roster_greet(&publisher->roster, publisher->broker, publisher->config, store);
    blocks_greet(&publisher->blocks, publisher->config, store);
    publisher->last_block = 0;
    outbox_rewind(&publisher->outbox);
}

static MonoTime sooner(MonoTime a, MonoTime b) {
    return a.ns < b.ns ? a : b;
}

/* Sends all that is due, events first, and brings `*wake` forward to when more will be. */
static bool speak(Publisher *publisher, MonoTime *wake, Error *error) {
    Broker *broker = publisher->broker;
    Store *store = publisher->outbox.store;
    if (!outbox_send(&publisher->outbox, broker, error))
        return false;
    tell(publisher, "connected", NULL);
    if (publisher->logged.kind == ERROR_CONFLICT)
        roster_spare_leftovers(&publisher->roster);
    *wake = sooner(*wake, name_clash_work(&publisher->name_clash, broker));
    *wake = sooner(
        *wake, roster_work(&publisher->roster, broker, publisher->hub, publisher->config, store));
    if (!publisher->last_block)
        publisher->last_block = blocks_send(&publisher->blocks, broker, publisher->config, store);
    return true;
}

static void drain(Publisher *publisher) {
    Error unused;
    MonoTime deadline = mono_after(mono_now(), DRAIN_FOR_NS);
    while (outbox_send(&publisher->outbox, publisher->broker, &unused) &&
           publisher->outbox.flying > 0 && mono_now().ns < deadline.ns &&
           broker_work(publisher->broker, -1, deadline, &unused))
        continue;
}

/* Serves one connection. True if we ended it, and false if it failed. */
static bool converse(Publisher *publisher, Error *error) {
    bool greeted = false;
    MonoTime began = mono_now();
    while (take_news(publisher) && !hub_is_closing(publisher->hub)) {
        MonoTime wake = outbox_save_due(&publisher->outbox);
        if (broker_is_ready(publisher->broker)) {
            if (!greeted)
                greet(publisher);
            greeted = true;
            if (!speak(publisher, &wake, error))
                return false;
            if (mono_now().ns - began.ns > LONGEST_WAIT_NS / 2)
                publisher->backoff = (Backoff){0};
        }
        if (!broker_work(publisher->broker, publisher->subscriber.bell, wake, error))
            return false;
    }
    if (greeted && hub_is_closing(publisher->hub))
        drain(publisher);
    return true;
}

static bool attempt(Publisher *publisher, Error *error) {
    publisher->liveness->mqtt_excused = true;
    publisher->broker = broker_connect(publisher->config, on_acknowledged, publisher, error);
    publisher->liveness->past_mqtt = publisher->liveness->past_recorder;
    publisher->liveness->mqtt_excused = false;
    if (!publisher->broker)
        return false;
    bool by_choice = converse(publisher, error);
    broker_close(publisher->broker, by_choice);
    publisher->broker = NULL;
    return by_choice;
}

static void rest(Publisher *publisher, MonoTime until) {
    while (take_news(publisher) && !hub_is_closing(publisher->hub) && mono_now().ns < until.ns)
        bell_wait(publisher->subscriber.bell, until);
}

static void *run(void *context) {
    Publisher *publisher = context;
    pthread_setname_np(pthread_self(), "mqtt");
    while (!hub_is_closing(publisher->hub)) {
        Error error;
        if (!publisher->config->has_mqtt) {
            tell(publisher, "off", NULL);
            rest(publisher, (MonoTime){INT64_MAX});
        } else if (!attempt(publisher, &error)) {
            tell(publisher, "waiting", &error);
            rest(publisher, mono_after(mono_now(), backoff_next(&publisher->backoff, FIRST_WAIT_NS,
                                                                LONGEST_WAIT_NS)));
        }
    }
    outbox_save(&publisher->outbox);
    return NULL;
}

static void release(Publisher *publisher) {
    hub_unsubscribe(publisher->hub, &publisher->subscriber);
    hub_give_back(publisher->hub, publisher->config);
    store_close(publisher->outbox.store);
    roster_free(&publisher->roster);
    blocks_free(&publisher->blocks);
    mosquitto_lib_cleanup();
    free(publisher);
}

Publisher *publisher_start(Hub *hub, const char *database, Liveness *liveness, Error *error) {
    Publisher *publisher = allocate(1, sizeof *publisher);
    if (!hub_subscribe(hub, &publisher->subscriber, ~0U, error)) {
        free(publisher);
        return NULL;
    }
    mosquitto_lib_init();
    publisher->hub = hub;
    publisher->liveness = liveness;
    publisher->config = hub_take_config(hub);
    name_clash_init(&publisher->name_clash);
    publisher->state = "";
    tell(publisher, publisher->config->has_mqtt ? "connecting" : "off", NULL);
    Store *store = store_open(database, STORE_WRITE, error);
    bool opened = store && outbox_open(&publisher->outbox, store, error);
    publisher->outbox.home = &publisher->roster.home;
    if (opened && thread_start(&publisher->thread, run, publisher, error))
        return publisher;
    release(publisher);
    return NULL;
}

bool publisher_stop(Publisher *publisher) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += publisher->liveness->mqtt_excused ? STUCK_STOP_WITHIN_S : STOP_WITHIN_S;
    if (pthread_timedjoin_np(publisher->thread, NULL, &deadline) != 0) {
        pthread_detach(publisher->thread);
        return false;
    }
    release(publisher);
    return true;
}
