/* What happens in the demo, as a function of true seconds since it began. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/random.h"

/* A simulated board with one sensor. */
typedef struct {
    const char *name, *wearer, *stream, *channels, *unit;
    uint8_t channel_count;
    int32_t scale; /* units in one count */
    uint32_t limit;
    uint32_t tick_hz, rate_hz;
    double skew_ppm;   /* how fast its clock really runs */
    double pace_error; /* and its sensor, as a share */
    void (*sense)(double seconds, Random *noise, int32_t *counts);
} DemoDevice;

enum { ACTORS = 3, KNOCKS = 6 };

extern const DemoDevice demo_devices[ACTORS];
/* Two bursts of three taps on the actor "tag", which a camera would hear. */
extern const double knock_seconds[KNOCKS];
/* When "helmet" is first hit. */
extern const double first_hit_seconds;
