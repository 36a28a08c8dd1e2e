/* A bounded queue of packets that wait to be sent or delivered. Zeroed is empty. */
#pragma once

#include <stdbool.h>

#include "base/buffer.h"
#include "base/times.h"

typedef struct {
    int endpoint;
    MonoTime time;
    const uint8_t *bytes;
    size_t size;
} Packet;

typedef struct {
    Buffer buffer;
} Packets;

/* Adds a copy, cut into pieces of at most `largest` bytes. All of it or, if false, none. */
bool packets_add(Packets *packets, const Packet *packet, size_t largest);
/* The oldest, which is valid until the queue changes. False if there is none. */
bool packets_peek(const Packets *packets, Packet *packet);
void packets_drop(Packets *packets);
void packets_free(Packets *packets);
