/* The firmware's real core and the `framelock` driver at either end of a simulated link, with what
 * the driver observes going to the real fit. The device has one accelerometer with a FIFO. */
#pragma once

#include "sim/fit_trial.h"
#include "sim/link_model.h"

typedef struct {
    Oscillator clock, sensor;
    LinkTraits link;
    bool on_uart;
    double seconds;
    uint64_t seed;
} DeviceSetup;

typedef struct {
    Trial clock;          /* finished, having looked once a second; the caller frees it */
    double sample_p99_us; /* the error of samples' times, through both fits */
    unsigned connections;
    int64_t rows_made, rows_fed, losses;
} DeviceOutcome;

DeviceOutcome timed_device_run(DeviceSetup setup);
