#include "model/dsp/sensor_watch.h"

#include <math.h>

/* The resampler lets through up to a hundredth of a tone that it should remove. */
static const double LEAST_SHARE_OF_STEPS = 0.02;
/* Two slow breaths change direction this many times in a window, and a drift does not. */
static const double LEAST_TURNS = 3;

static void add_step(SensorWatch *watch, WatchBlock *block, double step) {
    if (step == 0)
        return;
    block->squared_steps += step * step;
    if (fabs(step) < block->least_step)
        block->least_step = fabs(step);
    block->turns += (step > 0) != watch->rising;
    watch->rising = step > 0;
}

void sensor_watch_add(SensorWatch *watch, double time, double value) {
    if (!isfinite(value))
        return;
    WatchBlock *block = &watch->blocks[watch->newest];
    if (block->count == 0 || time >= watch->block_end) {
        if (block->count == 0 || time >= watch->block_end + watch->window_s)
            *watch = (SensorWatch){.window_s = watch->window_s, .previous = value};
        watch->newest = (watch->newest + 1) % WATCH_BLOCKS;
        watch->block_end = time + watch->window_s / WATCH_BLOCKS;
        block = &watch->blocks[watch->newest];
        *block = (WatchBlock){.least = value, .greatest = value, .least_step = INFINITY};
    }
    if (value < block->least) {
        block->least = value;
        block->at_least = 0;
    }
    if (value > block->greatest) {
        block->greatest = value;
        block->at_greatest = 0;
    }
    block->at_least += value == block->least;
    block->at_greatest += value == block->greatest;
    add_step(watch, block, value - watch->previous);
    block->count++;
    watch->previous = value;
}

static WatchBlock merged(const SensorWatch *watch) {
    WatchBlock all = {.least = INFINITY, .greatest = -INFINITY, .least_step = INFINITY};
    const WatchBlock *end = watch->blocks + WATCH_BLOCKS;
    for (const WatchBlock *block = watch->blocks; block < end; block++)
        if (block->count > 0) {
            all.least = fmin(all.least, block->least);
            all.greatest = fmax(all.greatest, block->greatest);
            all.least_step = fmin(all.least_step, block->least_step);
        }
    for (const WatchBlock *block = watch->blocks; block < end; block++) {
        all.at_least += block->least == all.least ? block->at_least : 0;
        all.at_greatest += block->greatest == all.greatest ? block->at_greatest : 0;
        all.squared_steps += block->squared_steps;
        all.turns += block->turns;
        all.count += block->count;
    }
    return all;
}

bool sensor_watch_swings(const SensorWatch *watch) {
    return merged(watch).turns >= LEAST_TURNS;
}

double sensor_watch_resolution(const SensorWatch *watch) {
    return merged(watch).least_step;
}

bool sensor_watch_is_sound(const SensorWatch *watch, double deviation) {
    WatchBlock all = merged(watch);
    /* Long spells at one extreme are allowed: they may be a clean baseline, or a pulse with its top
     * cut off. */
    bool stuck = fmax(all.at_least, all.at_greatest) >= all.count * 0.95;
    bool swinging = all.at_least + all.at_greatest > all.count * 2 / 3 &&
                    fmin(all.at_least, all.at_greatest) > all.count / 10;
    return !stuck && !swinging &&
           deviation > LEAST_SHARE_OF_STEPS * sqrt(all.squared_steps / all.count);
}
