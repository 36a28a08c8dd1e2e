#include "service/mqtt/broker.h"

#include <errno.h>
#include <mosquitto.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"

enum {
    KEEPALIVE_S = 30,
    ANSWER_WITHIN_S = 10,
    HANDSHAKE_POLL_MS = 50,
    PLAIN_PORT = 1883,
    TLS_PORT = 8883
};

struct Broker {
    struct mosquitto *client;
    char prefix[NAME_SIZE + 16], where[300];
    Acknowledged acknowledged;
    void (*receive)(void *context, const BrokerMessage *message);
    void *context;
    int last_message;
    bool tls, ready;
    int refusal; /* from CONNACK */
    char complaint[200];
    MonoTime answer_by;
};

Topic broker_topic(const Broker *broker, const char *format, ...) {
    Topic topic;
    size_t length = (size_t)snprintf(topic.text, sizeof topic.text, "%s/", broker->prefix);
    va_list values;
    va_start(values, format);
    vsnprintf(topic.text + length, sizeof topic.text - length, format, values);
    va_end(values);
    return topic;
}

static int publish(Broker *broker, const char *topic, const char *payload, Delivery delivery) {
    int message = 0;
    if (mosquitto_publish(broker->client, &message, topic, (int)strlen(payload), payload,
                          delivery != SEND_NOW_OR_NEVER,
                          delivery == SEND_RETAINED) != MOSQ_ERR_SUCCESS)
        return 0;
    return broker->last_message = message;
}

static int publish_presence(Broker *broker, const char *presence) {
    return publish(broker, broker_topic(broker, "status").text, presence, SEND_RETAINED);
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message) {
    (void)client;
    Broker *broker = context;
    if (broker->receive && message->payloadlen > 0)
        broker->receive(broker->context,
                        &(BrokerMessage){message->topic, message->payload,
                                         (size_t)message->payloadlen, message->retain});
}

static void on_connect(struct mosquitto *client, void *context, int refusal) {
    (void)client;
    Broker *broker = context;
    broker->refusal = refusal;
    broker->ready = refusal == 0;
    if (broker->ready)
        publish_presence(broker, "online");
}

static void on_publish(struct mosquitto *client, void *context, int message) {
    (void)client;
    Broker *broker = context;
    broker->acknowledged(broker->context, message);
}

/* The only place where the library says why TLS failed. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text) {
    (void)client;
    Broker *broker = context;
    if (level == MOSQ_LOG_ERR && !broker->complaint[0])
        text_copy(broker->complaint, sizeof broker->complaint, text);
}

static bool explain(const Broker *broker, int result, Error *error) {
    const char *cause = broker->refusal            ? mosquitto_connack_string(broker->refusal)
                        : broker->complaint[0]     ? broker->complaint
                        : result == MOSQ_ERR_ERRNO ? strerror(errno)
                                                   : mosquitto_strerror(result);
    /* A broker that rejects our certificate often just closes the connection. */
    bool in_handshake = broker->tls && !broker->ready && !broker->refusal &&
                        (result == MOSQ_ERR_TLS || result == MOSQ_ERR_PROTOCOL ||
                         result == MOSQ_ERR_CONN_LOST || broker->complaint[0]);
    size_t length = strlen(cause) - text_ends_with(cause, ".");
    return FAIL(error, ERROR_SYSTEM, "%s: %.*s%s", broker->where, (int)length, cause,
                in_handshake ? "; TLS failed, so check port, ca_file, certificate and private_key"
                             : "");
}

static bool uses_tls(const Settings *mqtt) {
    return settings_flag(mqtt, &broker_tls_key) || settings_has(mqtt, &ca_file_key) ||
           settings_has(mqtt, &certificate_key);
}

/* OpenSSL would otherwise ask for the key's password on the terminal. */
static int no_key_password(char *password, int size, int writing, void *context) {
    (void)password, (void)size, (void)writing, (void)context;
    return 0;
}

static bool set_tls(Broker *broker, const Settings *mqtt, Error *error) {
    static const SettingSpec *const files[] = {&ca_file_key, &certificate_key, &private_key_key};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const char *path = settings_text(mqtt, files[i]);
        if (path && access(path, R_OK) != 0 && !fail_with_errno(error, path))
            return FAIL_WITHIN(error, "%s", files[i]->key);
    }
    const char *authority = settings_text(mqtt, &ca_file_key);
    int result = mosquitto_tls_set(broker->client, authority, authority ? NULL : "/etc/ssl/certs",
                                   settings_text(mqtt, &certificate_key),
                                   settings_text(mqtt, &private_key_key), no_key_password);
    return result == MOSQ_ERR_SUCCESS || explain(broker, result, error);
}

static bool dial(Broker *broker, const Config *config, Error *error) {
    const Settings *mqtt = &config->mqtt;
    const char *host = settings_text(mqtt, &broker_host_key),
               *given_id = settings_text(mqtt, &client_id_key);
    int port = settings_has(mqtt, &broker_port_key) ? (int)settings_integer(mqtt, &broker_port_key)
               : uses_tls(mqtt)                     ? TLS_PORT
                                                    : PLAIN_PORT;
    char id[NAME_SIZE + 16];
    /* The client id stays the same, so the broker closes our previous connection and sends its will
     * before we publish "online". */
    snprintf(id, sizeof id, "%s%s", given_id ? "" : "framelock-",
             given_id ? given_id : config->name);
    snprintf(broker->prefix, sizeof broker->prefix, "framelock/%s", config->name);
    snprintf(broker->where, sizeof broker->where, "%s:%d", host, port);
    broker->client = mosquitto_new(id, true, broker);
    if (!broker->client)
        return explain(broker, MOSQ_ERR_ERRNO, error);
    mosquitto_connect_callback_set(broker->client, on_connect);
    mosquitto_publish_callback_set(broker->client, on_publish);
    mosquitto_message_callback_set(broker->client, on_message);
    mosquitto_log_callback_set(broker->client, on_log);
    mosquitto_int_option(broker->client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_will_set(broker->client, broker_topic(broker, "status").text, strlen("offline"),
                       "offline", 1, true);
    broker->tls = uses_tls(mqtt);
    if (broker->tls && !set_tls(broker, mqtt, error))
        return false;
    int result = mosquitto_username_pw_set(broker->client, settings_text(mqtt, &username_key),
                                           settings_text(mqtt, &password_key));
    if (result == MOSQ_ERR_SUCCESS)
        result = mosquitto_connect(broker->client, host, port, KEEPALIVE_S);
    return result == MOSQ_ERR_SUCCESS || explain(broker, result, error);
}

Broker *broker_connect(const Config *config, Acknowledged acknowledged, void *context,
                       Error *error) {
    Broker *broker = allocate(1, sizeof *broker);
    *broker = (Broker){.acknowledged = acknowledged, .context = context};
    if (!dial(broker, config, error)) {
        broker_close(broker, false);
        return NULL;
    }
    broker->answer_by = mono_after(mono_now(), ANSWER_WITHIN_S * NS_PER_S);
    return broker;
}

static void note_farewell(void *context, int message) {
    int *awaited = context;
    if (message == *awaited)
        *awaited = 0;
}

void broker_close(Broker *broker, bool orderly) {
    if (orderly && broker->ready) {
        int awaited = publish_presence(broker, "offline");
        broker->receive = NULL;
        broker->acknowledged = note_farewell;
        broker->context = &awaited;
        Error unused;
        MonoTime deadline = mono_after(mono_now(), NS_PER_S / 2);
        while (awaited && mono_now().ns < deadline.ns && broker_work(broker, -1, deadline, &unused))
            continue;
        if (!awaited)
            mosquitto_disconnect(broker->client);
    }
    mosquitto_destroy(broker->client);
    free(broker);
}

bool broker_is_ready(const Broker *broker) {
    return broker->ready;
}

bool broker_work(Broker *broker, int bell, MonoTime until, Error *error) {
    /* During a TLS handshake the library's want_write is unreliable, so it is polled. */
    struct pollfd watched[] = {
        {mosquitto_socket(broker->client),
         broker->ready && mosquitto_want_write(broker->client) ? POLLIN | POLLOUT : POLLIN, 0},
        {bell, POLLIN, 0}};
    int wait_ms = milliseconds_until(until),
        longest_ms = broker->ready ? KEEPALIVE_S * 1000 / 3 : HANDSHAKE_POLL_MS;
    poll(watched, COUNT_OF(watched), wait_ms < longest_ms ? wait_ms : longest_ms);
    int result = mosquitto_loop(broker->client, 0, 1);
    if (result != MOSQ_ERR_SUCCESS || broker->refusal)
        return explain(broker, result, error);
    if (mosquitto_socket(broker->client) < 0 ||
        (!broker->ready && mono_now().ns > broker->answer_by.ns))
        return FAIL(error, ERROR_SYSTEM, "%s: the broker does not answer", broker->where);
    return true;
}

void broker_listen(Broker *broker, void (*receive)(void *context, const BrokerMessage *message)) {
    broker->receive = receive;
}

void broker_subscribe(Broker *broker, const char *filter) {
    mosquitto_subscribe(broker->client, NULL, filter, 0);
}

void broker_ask_for_retained(Broker *broker, const char *filter) {
    broker_subscribe(broker, filter);
    mosquitto_unsubscribe(broker->client, NULL, filter);
}

int broker_send(Broker *broker, const char *topic, const json_t *payload, Delivery delivery) {
    Buffer text = {0};
    if (payload)
        buffer_add_json(&text, payload);
    int message = publish(broker, topic, buffer_text(&text), delivery);
    buffer_free(&text);
    return message;
}

int broker_last_message(const Broker *broker) {
    return broker->last_message;
}

int broker_publish(Broker *broker, const char *device, const char *leaf, const json_t *payload,
                   bool retained) {
    return broker_send(broker, broker_topic(broker, "%s/%s", device, leaf).text, payload,
                       retained ? SEND_RETAINED : SEND_SURELY);
}
