/* Watches one channel's raw values for what filtering would hide: a sensor that is stuck, one that
 * swings from rail to rail, and hum so strong that its remains look like a signal. */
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
/* The least change between two samples of the window, which is one count of a coarse sensor;
 * infinite if there was none. A last digit that flickers or creeps makes shapes that repeat, but
 * they are no taller than this. */
double sensor_watch_resolution(const SensorWatch *watch);
/* Whether the values of the window go both up and down, again and again. */
bool sensor_watch_swings(const SensorWatch *watch);
