#include "service/mqtt/home_assistant.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/json.h"
#include "base/memory.h"
#include "service/hub/readings.h"
#include "store/events.h"

#define EVENT_IS_NEWS_FOR_US INT64_C(10000000)

typedef struct {
    const char *key; /* among the readings */
    const char *name, *device_class, *unit;
    int decimals;
    bool diagnostic;
} Sensor;

static const Sensor sensors[] = {
    {"link", "Link", "enum", NULL, 0, true},
    {"wearer", "Wearer", NULL, NULL, 0, false},
    {"heart_rate", "Heart rate", NULL, "bpm", 0, false},
    {"breathing_rate", "Breathing rate", NULL, "br/min", 0, false},
    {"temperature", "Temperature", "temperature", "°C", 1, false},
    {"humidity", "Humidity", "humidity", "%", 0, false},
    {"pressure", "Pressure", "atmospheric_pressure", "hPa", 1, false},
    {"battery_percent", "Battery", "battery", "%", 0, true},
    {"battery_v", "Battery voltage", "voltage", "V", 2, true},
    {"rssi_dbm", "Signal", "signal_strength", "dBm", 0, true},
};

static bool is_on(const HomeAssistant *home) {
    return home->devices != NULL;
}

/* A NULL device is the gateway. */
static Topic config_topic(const HomeAssistant *home, const char *device) {
    Topic topic;
    snprintf(topic.text, sizeof topic.text, "%s/device/framelock%s%s/%s/config", home->prefix,
             device ? "-" : "", device ? home->gateway : "", device ? device : home->gateway);
    return topic;
}

static Topic birth_topic(const HomeAssistant *home) {
    Topic topic;
    snprintf(topic.text, sizeof topic.text, "%s/status", home->prefix);
    return topic;
}

static Topic own_topic(const Broker *broker, const char *device, const char *leaf) {
    return broker_topic(broker, "%s/home-assistant/%s", device, leaf);
}

static json_t *origin(void) {
    return json_pack("{ss ss}", "name", "Framelock", "sw_version", FRAMELOCK_VERSION);
}

static json_t *gateway_config(const HomeAssistant *home, const Broker *broker) {
    Topic status = broker_topic(broker, "status");
    return json_pack("{s{s[s+] ss ss ss} so s{s{ss ss ss ss ss ss ss ss}}}", "device",
                     "identifiers", "framelock/", home->gateway, "name", home->gateway, "model",
                     "Framelock gateway", "sw_version", FRAMELOCK_VERSION, "origin", origin(),
                     "components", "status", "platform", "binary_sensor", "name", "Status",
                     "unique_id", status.text, "device_class", "connectivity", "entity_category",
                     "diagnostic", "state_topic", status.text, "payload_on", "online",
                     "payload_off", "offline");
}

static json_t *sensor_config(const Broker *broker, const char *device, const Sensor *sensor) {
    json_t *config =
        json_pack("{ss ss ss ss ss++ ss* ss*}", "platform", "sensor", "name", sensor->name,
                  "unique_id", broker_topic(broker, "%s/%s", device, sensor->key).text,
                  "state_topic", own_topic(broker, device, "state").text, "value_template",
                  "{{ value_json.", sensor->key, " }}", "device_class", sensor->device_class,
                  "entity_category", sensor->diagnostic ? "diagnostic" : NULL);
    if (sensor->unit)
        json_object_update_new(config, json_pack("{ss ss si}", "unit_of_measurement", sensor->unit,
                                                 "state_class", "measurement",
                                                 "suggested_display_precision", sensor->decimals));
    if (text_equal(sensor->key, "link"))
        json_object_set_new(
            config, "options",
            json_pack("[sssss]", "disabled", "connecting", "up", "silent", "waiting"));
    return config;
}

static json_t *impact_config(const Broker *broker, const char *device) {
    return json_pack("{ss ss ss ss s[s]}", "platform", "event", "name", "Impact", "unique_id",
                     broker_topic(broker, "%s/impact", device).text, "state_topic",
                     own_topic(broker, device, "impact").text, "event_types", "impact");
}

/* An entity is announced with its first value, so that a thermometer gets no heart rate entity. It
 * is never withdrawn. */
static void add_entities(json_t *entities, const Broker *broker, const json_t *status,
                         const json_t *readings) {
    const char *device = json_get_text(status, "name");
    for (const Sensor *sensor = sensors; sensor < sensors + COUNT_OF(sensors); sensor++)
        if (!json_is_null(json_object_get(readings, sensor->key)) &&
            !json_object_get(entities, sensor->key))
            json_object_set_new(entities, sensor->key, sensor_config(broker, device, sensor));
    /* A Ruuvi's adverts carry acceleration, but seconds apart. */
    if (json_object_get(json_object_get(status, "streams"), "accel") &&
        !text_equal(json_get_text(status, "driver"), "ruuvi"))
        json_object_set_new(entities, "impact", impact_config(broker, device));
}

static json_t *device_config(const HomeAssistant *home, const Broker *broker, const json_t *status,
                             const json_t *entities) {
    const char *device = json_get_text(status, "name");
    return json_pack("{s{s[s] ss ss ss+} so ss so}", "device", "identifiers",
                     broker_topic(broker, "%s", device).text, "name", device, "model",
                     json_get_text(status, "driver"), "via_device", "framelock/", home->gateway,
                     "origin", origin(), "availability_topic", broker_topic(broker, "status").text,
                     "components", json_deep_copy(entities));
}

/* Takes over the payload. */
static void send_if_new(Broker *broker, json_t *known, const char *key, Topic topic,
                        json_t *payload, Delivery delivery) {
    if (!json_equal(payload, json_object_get(known, key)))
        broker_send(broker, topic.text, payload, delivery);
    json_object_set_new(known, key, payload);
}

static void forget_what_was_sent(HomeAssistant *home) {
    const char *name;
    json_t *known;
    json_object_foreach(home->devices, name, known) {
        json_object_del(known, "config");
        json_object_del(known, "state");
    }
    home->knows_gateway = false;
}

void home_assistant_greet(HomeAssistant *home, Broker *broker, const Config *config, Store *store) {
    if (!settings_flag(&config->mqtt, &home_assistant_key))
        return;
    if (!is_on(home)) {
        *home = (HomeAssistant){
            .devices = json_object(), .impacts = json_array(), .last_event = events_last_id(store)};
        text_copy(home->prefix, NAME_SIZE, settings_text(&config->mqtt, &discovery_prefix_key));
        text_copy(home->gateway, NAME_SIZE, config->name);
    }
    forget_what_was_sent(home);
    broker_subscribe(broker, birth_topic(home).text);
}

void home_assistant_free(HomeAssistant *home) {
    json_decref(home->devices);
    json_decref(home->impacts);
    *home = (HomeAssistant){0};
}

bool home_assistant_receive(HomeAssistant *home, const BrokerMessage *message) {
    bool born = is_on(home) && text_equal(message->topic, birth_topic(home).text) &&
                message->size == strlen("online") &&
                memcmp(message->payload, "online", message->size) == 0;
    if (born)
        forget_what_was_sent(home);
    return born;
}

void home_assistant_show_gateway(HomeAssistant *home, Broker *broker) {
    if (!is_on(home) || home->knows_gateway)
        return;
    json_t *config = gateway_config(home, broker);
    broker_send(broker, config_topic(home, NULL).text, config, SEND_SURELY);
    json_decref(config);
    home->knows_gateway = true;
}

/* The configuration is not retained, so that none outlives its device. */
void home_assistant_show_device(HomeAssistant *home, Broker *broker, Store *store,
                                const json_t *status) {
    if (!is_on(home))
        return;
    const char *device = json_get_text(status, "name");
    if (!json_object_get(home->devices, device))
        json_object_set_new(home->devices, device, json_pack("{s{}}", "has"));
    json_t *known = json_object_get(home->devices, device),
           *entities = json_object_get(known, "has"), *readings = readings_of_device(store, status);
    add_entities(entities, broker, status, readings);
    send_if_new(broker, known, "config", config_topic(home, device),
                device_config(home, broker, status, entities), SEND_SURELY);
    send_if_new(broker, known, "state", own_topic(broker, device, "state"), readings,
                SEND_RETAINED);
}

void home_assistant_note_event(HomeAssistant *home, const json_t *event) {
    if (!is_on(home) || json_get_integer(event, "id") <= home->last_event)
        return;
    home->last_event = json_get_integer(event, "id");
    if (text_equal(json_get_text(event, "type"), "impact"))
        json_array_append_new(home->impacts, json_deep_copy(event));
}

/* Each is sent once, at QoS 0, so that the broker does not queue it for later either. */
void home_assistant_show_events(HomeAssistant *home, Broker *broker, int64_t acknowledged) {
    for (json_t *impact; (impact = json_array_get(home->impacts, 0)) &&
                         json_get_integer(impact, "id") <= acknowledged;
         json_array_remove(home->impacts, 0)) {
        if (json_get_integer(impact, "t_us") < host_read_wall().utc.us - EVENT_IS_NEWS_FOR_US)
            continue;
        json_object_set_new(impact, "event_type", json_string("impact"));
        broker_send(broker, own_topic(broker, json_get_text(impact, "device"), "impact").text,
                    impact, SEND_NOW_OR_NEVER);
    }
}

static void withdraw(const HomeAssistant *home, Broker *broker, const char *device) {
    broker_send(broker, config_topic(home, device).text, NULL, SEND_RETAINED);
    if (device)
        broker_send(broker, own_topic(broker, device, "state").text, NULL, SEND_RETAINED);
}

void home_assistant_remove_device(HomeAssistant *home, Broker *broker, const char *device) {
    if (!is_on(home))
        return;
    withdraw(home, broker, device);
    json_object_del(home->devices, device);
}

void home_assistant_follow(HomeAssistant *home, Broker *broker, const Config *config) {
    if (!is_on(home) ||
        (settings_flag(&config->mqtt, &home_assistant_key) &&
         text_equal(home->gateway, config->name) &&
         text_equal(home->prefix, settings_text(&config->mqtt, &discovery_prefix_key))))
        return;
    if (broker) {
        const char *name;
        json_t *known;
        json_object_foreach(home->devices, name, known) {
            withdraw(home, broker, name);
        }
        withdraw(home, broker, NULL);
    }
    home_assistant_free(home);
}
