/* Notices another gateway with our name on the broker. On each connection we publish a retained
 * mark, unique to this process, on framelock/GATEWAY/instance, and watch for other marks there. */
#pragma once

#include "service/mqtt/broker.h"

typedef struct {
    char mark[17];
    bool has_marked;
    unsigned overwritten; /* how many connections in a row found another's mark in place of ours */
    char host[NAME_SIZE]; /* of the other gateway */
    MonoTime believed_until, mark_due;
} NameClash;

/* Also forgets any clash that was noticed. */
void name_clash_init(NameClash *name_clash);
void name_clash_connected(NameClash *name_clash, Broker *broker);
void name_clash_receive(NameClash *name_clash, const BrokerMessage *message);
/* Returns when it next needs to be called. */
MonoTime name_clash_work(NameClash *name_clash, Broker *broker);
/* Fails if another gateway has our name. */
bool name_clash_is_absent(const NameClash *name_clash, const char *name, Error *error);
