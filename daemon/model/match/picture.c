#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/match/motion.h"
#include "model/match/sliding.h"

enum { SHORTEST = 8 * MOTION_HZ, LONGEST = 600 * MOTION_HZ, MOST_WINDOWS = 12, LISTED = 4 };
enum { REACH = MOTION_HZ * 6 / 10 };

static const Flattening FLATTENING = {1024, 2, 0.15 / MOTION_HZ, 2.0 / MOTION_HZ, 0.7};
/* A place must stand out from its best rival, from the scores' own spread, and from the spread that
 * chance would give if the band were flat. A short record gives only a rough idea of the second. */
static const double LEAST_LEAD = 1.6, LEAST_HEIGHT = 4, LEAST_OVER_CHANCE = 5;
/* The picture shows the whole body, which moves earlier or later than the part with the sensor. */
static const double GYRO_ERROR_S = 0.15, ACCEL_ERROR_S = 0.2;

/* Takes over the values. The root keeps a few violent moments from deciding the match. */
static ChannelSet activity_of(float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = sqrtf(values[i]);
    flatten(values, count, &FLATTENING);
    return (ChannelSet){{values}, 1, count};
}

/* How fast the sensor turns. With no gyro, how much its acceleration changes in a quarter of a
 * second, since faster shaking does not show in a picture. */
static float *speeds_of(const Motion *motion) {
    size_t count = motion->count, apart = MOTION_HZ / 8;
    if (motion->gyro)
        return magnitudes_of(motion->gyro, count);
    float *changes = allocate(AXES * count, sizeof *changes);
    for (size_t i = 0; i < AXES * count; i++)
        changes[i] = i % count >= apart && i % count + apart < count
                         ? motion->accel[i + apart] - motion->accel[i - apart]
                         : NAN;
    float *speeds = magnitudes_of(changes, count);
    free(changes);
    return speeds;
}

static double score_of(const Places *places, size_t which) {
    double height = places->peaks.items[which].height,
           chance = 1 / sqrt(2 * (FLATTENING.high - FLATTENING.low));
    return fmin(peaks_lead(&places->peaks, which, 0) / LEAST_LEAD,
                height / fmax(places->spread * LEAST_HEIGHT, chance * LEAST_OVER_CHANCE));
}

bool pair_picture(const float *change, size_t count, const Motion *other, Pairings *pairings,
                  Progress progress, Error *error) {
    if (count < SHORTEST || other->count < SHORTEST)
        return true;
    float *copy = allocate(count, sizeof *copy);
    for (size_t i = 0; i < count; i++)
        copy[i] = change[i];
    ChannelSet seen = activity_of(copy, count), felt = activity_of(speeds_of(other), other->count);
    bool reversed = felt.count < seen.count, going = true;
    const ChannelSet *shorter = reversed ? &felt : &seen, *longer = reversed ? &seen : &felt;
    double short_start = reversed ? other->start : 0, long_start = reversed ? 0 : other->start;
    size_t windows = (shorter->count + LONGEST - 1) / LONGEST, length = shorter->count / windows;
    size_t before = pairings->count;
    windows = windows < MOST_WINDOWS ? windows : MOST_WINDOWS;
    Slider *slider = slider_new(longer, length);
    for (size_t w = 0; going && w < windows; w++) {
        size_t first = w ? (shorter->count - length) / (windows - 1) * w : 0;
        Places places = slider_search(slider, shorter, first, length, REACH);
        for (size_t i = 0; i < places.peaks.count && i < LISTED; i++) {
            const Peak *peak = &places.peaks.items[i];
            double at = short_start + (double)first / MOTION_HZ;
            pairings_add(pairings, (Pairing){at + (double)length / 2 / MOTION_HZ,
                                             long_start + peak->place / MOTION_HZ - at,
                                             other->gyro ? GYRO_ERROR_S : ACCEL_ERROR_S,
                                             score_of(&places, i)});
        }
        going = progress_report(progress, PROGRESS_UNKNOWN, error);
    }
    if (reversed)
        pairings_reverse(pairings, before);
    slider_free(slider);
    channel_set_free(&seen);
    channel_set_free(&felt);
    return going;
}
