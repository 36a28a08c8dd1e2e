/* Checks one channel's raw values for faults that filtering would hide: a sensor that is stuck, one
 * that swings between its two limits, and hum so strong that what the filter leaves of it looks
 * like a signal. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { WATCH_BLOCKS = 4 };

typedef struct {
    double least, greatest, least_step, squared_steps;
    double count, at_least, at_greatest, turns;
} WatchBlock;

/* Zero it and set `window_s`. */
typedef struct {
    double window_s;
    WatchBlock blocks[WATCH_BLOCKS];
    size_t newest;
    double block_end, previous;
    bool rising;
} SensorWatch;

void sensor_watch_add(SensorWatch *watch, double time, double value);
/* Whether a filtered signal of that standard deviation, over the last window, can be real. */
bool sensor_watch_is_sound(const SensorWatch *watch, double deviation);
/* The smallest change between two samples of the window, which is one count of a coarse sensor, or
 * infinity if there was none. A flickering last digit makes shapes that repeat like beats, but they
 * are only this tall. */
double sensor_watch_resolution(const SensorWatch *watch);
/* Whether the values of the window go both up and down, again and again. */
bool sensor_watch_swings(const SensorWatch *watch);
