/* Time probes. Each leaves at a random moment and is echoed after a random hold, so that in both
 * directions some frames meet a radio's connection event with no wait. */
#pragma once

#include "base/random.h"
#include "input/driver/framelock/sender.h"

enum { PROBES_REMEMBERED = 16 };

typedef struct {
    Random random;
    MonoTime due;
    unsigned burst_left;
    uint16_t next_id;
    struct {
        bool waiting;
        uint16_t id;
        MonoTime arrival; /* the earliest at which it can have reached the device */
    } sent[PROBES_REMEMBERED];
} Prober;

/* Begins with a burst. */
void prober_start(Prober *prober, uint64_t seed, MonoTime now);
/* Sends one, which also repeats the acknowledgement, and sets `due`. */
void prober_send(Prober *prober, Sender *sender, uint32_t tick_hz, uint32_t stored,
                 int64_t ns_per_byte, MonoTime now);
/* False if it answers no probe that is waiting. */
bool prober_match(Prober *prober, const WireEcho *echo, MonoTime *arrival);
