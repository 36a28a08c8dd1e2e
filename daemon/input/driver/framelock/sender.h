/* Frames on their way to one boot of a device. */
#pragma once

#include "input/driver/driver.h"
#include "wire/frame.h"
#include "wire/messages.h"

typedef struct {
    DriverHost *host;
    uint32_t boot_id;
    uint8_t frame[WIRE_MOST_COMMAND + WIRE_FRAME_EXTRA];
} Sender;

static inline WireCursor sender_begin(Sender *sender, WireType type) {
    return wire_begin(sender->frame, sizeof sender->frame, type);
}

/* Gives the frame's size. One that the link refuses is as good as lost, and all are repeated. */
static inline size_t sender_send(Sender *sender, const WireCursor *cursor) {
    size_t size = wire_end(cursor, sender->frame, sender->boot_id);
    sender->host->send(sender->host, ENDPOINT_PIPE, sender->frame, size);
    return size;
}

static inline Ticks ticks_from_wire(WireTicks ticks) {
    return (Ticks){(int64_t)ticks.high << 32 | ticks.low};
}
