#include "cli/demo/subscriber.h"

#include <mosquitto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/text.h"

enum { TRIES = 200, RETRY_US = 50000, LISTEN_MS = 100 };

struct DemoSubscriber {
    struct mosquitto *client;
    bool online;
};

static double number(const json_t *event, const char *key) {
    return json_number_value(json_object_get(event, key));
}

static void print_event(const json_t *event) {
    const char *type = json_get_text(event, "type"), *time = json_get_text(event, "time"),
               *device = json_get_text(event, "device");
    if (!type || !device || !time || !strchr(time, 'T'))
        return;
    printf("  %.12s  %-7s %-7s", strchr(time, 'T') + 1, device, type);
    if (text_equal(type, "impact"))
        printf("%.1f g for %.1f ms, HIC15 %.0f", number(event, "peak_g"),
               number(event, "duration_ms"), number(event, "hic15"));
    else if (text_equal(type, "hr"))
        printf("%.0f bpm", number(event, "bpm"));
    else if (text_equal(type, "tap"))
        fputs("three strokes, for the camera", stdout);
    if (json_is_number(json_object_get(event, "bric")))
        printf(", %.1f rad/s, BrIC %.2f", number(event, "peak_rad_s"), number(event, "bric"));
    putchar('\n');
    fflush(stdout);
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message) {
    (void)client;
    DemoSubscriber *subscriber = context;
    if (message->payloadlen <= 0)
        return;
    if (text_equal(message->topic, "framelock/demo/status"))
        subscriber->online = true;
    json_t *event = json_loadb(message->payload, (size_t)message->payloadlen, 0, NULL);
    print_event(event);
    json_decref(event);
}

DemoSubscriber *demo_subscriber_join(int port, Error *error) {
    DemoSubscriber *subscriber = allocate(1, sizeof *subscriber);
    mosquitto_lib_init();
    subscriber->client = mosquitto_new(NULL, true, subscriber);
    for (int tries = 0; subscriber->client && tries < TRIES; tries++) {
        if (mosquitto_connect(subscriber->client, "127.0.0.1", port, 60) == MOSQ_ERR_SUCCESS) {
            mosquitto_message_callback_set(subscriber->client, on_message);
            mosquitto_subscribe(subscriber->client, NULL, "framelock/demo/#", 1);
            return subscriber;
        }
        usleep(RETRY_US);
    }
    error_set(error, ERROR_SYSTEM, "the broker did not start on port %d", port);
    demo_subscriber_leave(subscriber);
    return NULL;
}

void demo_subscriber_listen(DemoSubscriber *subscriber) {
    if (mosquitto_loop(subscriber->client, LISTEN_MS, 1) != MOSQ_ERR_SUCCESS)
        usleep(LISTEN_MS * 1000);
}

bool demo_subscriber_saw_online(const DemoSubscriber *subscriber) {
    return subscriber->online;
}

void demo_subscriber_leave(DemoSubscriber *subscriber) {
    mosquitto_destroy(subscriber->client);
    mosquitto_lib_cleanup();
    free(subscriber);
}
