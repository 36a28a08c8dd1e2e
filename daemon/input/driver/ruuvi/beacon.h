/* Feeds a RuuviTag's measurements as they arrive: each once, with those that were missed counted.
 */
#pragma once

#include "input/driver/driver.h"
#include "input/driver/ruuvi/reading.h"

enum { BEACON_STREAMS = 3, BEACON_REMEMBERED = 4 };

/* Give the first four fields and zero the rest. */
typedef struct {
    DriverHost *host;
    unsigned clock, first_stream; /* of the BEACON_STREAMS slots that it may use */
    bool feeds_accel;

    uint64_t recent[BEACON_REMEMBERED]; /* fingerprints of measurements, newest first */
    bool described[BEACON_STREAMS];
    bool started;
    MonoTime heard; /* the newest measurement */
    unsigned sequence;
    double received, expected; /* lately */
} Beacon;

/* Whether it was a new measurement. */
bool beacon_receive(Beacon *beacon, const uint8_t *bytes, size_t size, bool heartbeat,
                    MonoTime now);
