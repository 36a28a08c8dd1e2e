/* What happens in the demo, as a function of true seconds since it began. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/random.h"

enum { MOST_DEMO_SENSORS = 2 };

typedef struct {
    const char *stream, *channels, *unit;
    uint8_t channel_count;
    int32_t scale; /* units in one count */
    uint32_t limit, rate_hz;
    double pace_error; /* how much faster it really samples, as a share */
    void (*sense)(double seconds, Random *noise, int32_t *counts);
} DemoSensor;

/* A simulated board. */
typedef struct {
    const char *name, *wearer;
    const char *settings; /* further lines of its section in the configuration */
    uint32_t tick_hz;
    double skew_ppm; /* how fast its clock really runs */
    uint8_t sensor_count;
    DemoSensor sensors[MOST_DEMO_SENSORS];
} DemoDevice;

enum { ACTORS = 3, KNOCKS = 6 };

extern const DemoDevice demo_devices[ACTORS];
/* Two bursts of three taps on the device "tag", which a camera would hear. */
extern const double knock_seconds[KNOCKS];
/* When "helmet" is first hit. */
extern const double first_hit_seconds;
