/* One connection to the broker. libmosquitto's own thread and reconnection are not used: they give
 * up for good on some errors, and queue without limit while offline. */
#pragma once

#include "service/config/config.h"

typedef struct Broker Broker;

/* Called from within broker_work() when the broker has taken a QoS 1 message. */
typedef void (*Acknowledged)(void *context, int message);

/* Blocks on DNS and TCP. The connection is usable once broker_is_ready(). */
Broker *broker_connect(const Config *config, Acknowledged acknowledged, void *context,
                       Error *error);
/* With `orderly`, publishes "offline" and disconnects; otherwise the broker publishes the last
 * will. */
void broker_close(Broker *broker, bool orderly);
bool broker_is_ready(const Broker *broker);

/* Waits until there is traffic, `bell` rings or that time has come, then reads and writes. False
 * if the connection has failed. */
bool broker_work(Broker *broker, int bell, MonoTime until, Error *error);

typedef struct {
    char text[5 * NAME_SIZE];
} Topic;

/* Below framelock/GATEWAY/. */
Topic broker_topic(const Broker *broker, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

typedef struct {
    const char *topic, *payload;
    size_t size;
    bool retained;
} BrokerMessage;

/* `receive` is called from within broker_work(), for each message of a subscription. */
void broker_listen(Broker *broker, void (*receive)(void *context, const BrokerMessage *message));
void broker_subscribe(Broker *broker, const char *filter);
/* Receives the messages that the broker has retained for that filter, and no later ones. */
void broker_ask_for_retained(Broker *broker, const char *filter);

/* QoS 0, QoS 1, and QoS 1 retained. */
typedef enum { SEND_NOW_OR_NEVER, SEND_SURELY, SEND_RETAINED } Delivery;

/* As broker_publish(), to any topic. */
int broker_send(Broker *broker, const char *topic, const json_t *payload, Delivery delivery);
/* The number of the last message that was taken. */
int broker_last_message(const Broker *broker);

/* To framelock/GATEWAY/DEVICE/LEAF at QoS 1. A NULL payload is empty. Returns the message's number,
 * or 0 if it was not taken. */
int broker_publish(Broker *broker, const char *device, const char *leaf, const json_t *payload,
                   bool retained);
