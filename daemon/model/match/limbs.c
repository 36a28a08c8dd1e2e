#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/match/motion.h"
#include "model/match/sliding.h"

/* The search takes every second sample. */
enum { SEARCH_HZ = MOTION_HZ / 2, REACH = SEARCH_HZ / 2 };
enum { SHORTEST = 10 * SEARCH_HZ, LONGEST = 180 * SEARCH_HZ, MOST_WINDOWS = 8, LISTED = 3 };
/* Samples at MOTION_HZ by which the magnitudes may move a place. */
enum { PLAY = MOTION_HZ / 4 };

static const Flattening FLATTENING = {2048, 1, 0.3 / MOTION_HZ, 10.0 / MOTION_HZ, 1};
static const double LEAST_LEAD = 2.2, LEAST_HEIGHT = 8, LEAST_AGREEMENT = 3;
/* One part of a body leads another by about this much, however sharp the match is. Turning is
 * passed on more loosely than jolts are. */
static const double LIMB_DELAY_S = 0.025, TURNING_DELAY_S = 0.08, UNSETTLED_ERROR_S = 0.12;

typedef struct {
    double start;
    ChannelSet axes;  /* at SEARCH_HZ, and uncorrelated */
    ChannelSet sizes; /* each sensor's magnitude, at MOTION_HZ */
} Limb;

static double sum_of_products(const float *a, const float *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)a[i] * b[i];
    return sum;
}

/* Takes from a channel what the earlier ones explain, so that no motion is counted twice. */
static void add_uncorrelated(ChannelSet *set, float *channel) {
    double before = sum_of_products(channel, channel, set->count);
    for (size_t c = 0; c < set->width; c++) {
        const float *earlier = set->channels[c];
        double squares = sum_of_products(earlier, earlier, set->count);
        double share = squares > 0 ? sum_of_products(channel, earlier, set->count) / squares : 0;
        for (size_t i = 0; i < set->count; i++)
            channel[i] -= (float)(share * earlier[i]);
    }
    double after = sum_of_products(channel, channel, set->count);
    float scale = after > 1e-4 * before ? (float)sqrt(before / after) : 0;
    for (size_t i = 0; i < set->count; i++)
        channel[i] *= scale;
    set->channels[set->width++] = channel;
}

static void add_sensor(Limb *limb, const float *axes, size_t count) {
    for (size_t axis = 0; axis < AXES; axis++) {
        float *channel = allocate(count, sizeof *channel);
        memcpy(channel, axes + axis * count, count * sizeof *channel);
        flatten(channel, count, &FLATTENING);
        for (size_t i = 0; i < limb->axes.count; i++)
            channel[i] = channel[2 * i];
        add_uncorrelated(&limb->axes, channel);
    }
    float *sizes = limb->sizes.channels[limb->sizes.width++] = magnitudes_of(axes, count);
    flatten(sizes, count, &FLATTENING);
}

/* Of the sensors that both have. */
static Limb limb_of(const Motion *motion, const Motion *other) {
    Limb limb = {motion->start, {.count = motion->count / 2}, {.count = motion->count}};
    if (motion->accel && other->accel)
        add_sensor(&limb, motion->accel, motion->count);
    if (motion->gyro && other->gyro)
        add_sensor(&limb, motion->gyro, motion->count);
    return limb;
}

/* The correlation of the magnitudes, in units of chance, with sample i of `a` on i + shift of `b`.
 */
static double agreement(const ChannelSet *a, size_t first, size_t count, const ChannelSet *b,
                        long shift) {
    double sum = 0, chance = 0;
    for (size_t c = 0; c < a->width; c++) {
        for (size_t i = first; i < first + count; i++) {
            long j = (long)i + shift;
            double product =
                j >= 0 && j < (long)b->count ? a->channels[c][i] * b->channels[c][j] : 0;
            sum += product;
            chance += product * product;
        }
    }
    /* Neighbouring samples are not independent, since the band is narrower than the rate. */
    return chance > 0 ? sum / sqrt(chance / (2 * FLATTENING.high)) : 0;
}

/* The axes find the place but may be a part of a stride off, because one limb's swing is out of
 * phase with another's. Magnitudes have no phase, so the middle of their peak gives the time. */
static Pairing settle(const Limb *a, size_t first, size_t count, const Limb *b, double shift,
                      double delay_s) {
    double heights[2 * PLAY + 1], least = INFINITY, most = -INFINITY;
    long centre = lround(shift);
    for (int k = -PLAY; k <= PLAY; k++) {
        heights[k + PLAY] = agreement(&a->sizes, first, count, &b->sizes, centre + k);
        least = fmin(least, heights[k + PLAY]);
        most = fmax(most, heights[k + PLAY]);
    }
    double total = 0, mean = 0, square = 0;
    for (int k = -PLAY; k <= PLAY; k++) {
        double weight = fmax(heights[k + PLAY] - (least + most) / 2, 0);
        total += weight;
        mean += weight * k;
        square += weight * k * k;
    }
    Pairing pairing = {.error = hypot(delay_s, UNSETTLED_ERROR_S), .score = most / LEAST_AGREEMENT};
    if (pairing.score >= 1 && total > 0) {
        shift = (double)centre + mean / total;
        double width = sqrt(fmax(square / total - pow(mean / total, 2), 0)) / MOTION_HZ;
        pairing.error = hypot(delay_s, width / 2);
    }
    double from = fmax((double)first, -shift),
           to = fmin((double)(first + count), (double)b->sizes.count - shift);
    pairing.at = a->start + (from + to) / 2 / MOTION_HZ;
    pairing.offset = b->start - a->start + shift / MOTION_HZ;
    return pairing;
}

static bool pair_windows(const Limb *shorter, const Limb *longer, double delay_s,
                         Pairings *pairings, Progress progress, Error *error) {
    size_t total = shorter->axes.count, windows = (total + LONGEST - 1) / LONGEST;
    size_t count = total / windows;
    windows = windows < MOST_WINDOWS ? windows : MOST_WINDOWS;
    Slider *slider = slider_new(&longer->axes, count);
    bool going = true;
    for (size_t w = 0; going && w < windows; w++) {
        size_t first = w ? (total - count) * w / (windows - 1) : 0;
        Places places = slider_search(slider, &shorter->axes, first, count, REACH);
        for (size_t i = 0; i < places.peaks.count && i < LISTED; i++) {
            const Peak *peak = &places.peaks.items[i];
            Pairing pairing = settle(shorter, 2 * first, 2 * count, longer,
                                     2 * (peak->place - (double)first), delay_s);
            double lead = peaks_lead(&places.peaks, i, places.median) / LEAST_LEAD,
                   height = (peak->height - places.median) / places.spread / LEAST_HEIGHT;
            pairing.score = fmin(fmin(lead, height), fmax(pairing.score, 0.1));
            pairings_add(pairings, pairing);
        }
        going = progress_report(progress, PROGRESS_UNKNOWN, error);
    }
    slider_free(slider);
    return going;
}

bool pair_limbs(const Motion *own, const Motion *other, Pairings *pairings, Progress progress,
                Error *error) {
    bool reversed = other->count < own->count;
    const Motion *shorter = reversed ? other : own, *longer = reversed ? own : other;
    if (shorter->count / 2 < SHORTEST)
        return true;
    Limb limbs[] = {limb_of(shorter, longer), limb_of(longer, shorter)};
    size_t before = pairings->count;
    double delay_s = own->accel && other->accel ? LIMB_DELAY_S : TURNING_DELAY_S;
    bool done = limbs[0].axes.width == 0 ||
                pair_windows(&limbs[0], &limbs[1], delay_s, pairings, progress, error);
    if (reversed)
        pairings_reverse(pairings, before);
    for (size_t i = 0; i < COUNT_OF(limbs); i++) {
        channel_set_free(&limbs[i].axes);
        channel_set_free(&limbs[i].sizes);
    }
    return done;
}
