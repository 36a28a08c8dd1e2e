/* Publishes the samples that are committed while the broker is connected, each once and in order,
 * for the streams that `samples` names. They are read back from the store, so a slow broker makes
 * them late and costs no memory. Zeroed is off. */
#pragma once

#include "service/mqtt/broker.h"
#include "store/store.h"

typedef struct {
    json_t *places;     /* by track with more to come: the next sample, and ticks not after it */
    int64_t last_track; /* the newest that has been looked at */
    bool due;           /* whether there may be more to send */
} Blocks;

/* For each new connection: starts from what is stored now. */
void blocks_greet(Blocks *blocks, const Config *config, Store *store);
/* Sends at most one block of each track. Returns the last message's number, or 0. */
int blocks_send(Blocks *blocks, Broker *broker, const Config *config, Store *store);
void blocks_free(Blocks *blocks);
