#include "model/signal/muscle/electrode.h"

#include <math.h>

/* A fault is suspected after three blocks, in time to hold back an onset, which takes four. Real
 * EMG can look like hum for that long, so a fault is only reported after twelve. */
enum { SUSPECT_BLOCKS = 3, FAULT_BLOCKS = 12 };
#define PINNED_SHARE 0.7
#define HUM_SHARE 0.7 /* hum that is clipped to a square wave still has 0.81 */

static EmgBlock sum_of_blocks(const EmgEnvelope *envelope, size_t count) {
    EmgBlock sum = {0};
    for (size_t age = 0; age < count; age++) {
        const EmgBlock *block = emg_block(envelope, age);
        sum.samples += block->samples;
        sum.changes += block->changes;
        sum.pinned += block->pinned;
        sum.energy += block->energy;
        for (size_t i = 0; i < MAINS_FREQUENCIES; i++)
            sum.hum[i] += block->hum[i];
    }
    return sum;
}

static bool is_hum(const EmgBlock *sum) {
    for (size_t i = 0; i < MAINS_FREQUENCIES; i++) {
        double amplitude = cabs(sum->hum[i]);
        if (2 * amplitude * amplitude > HUM_SHARE * sum->samples * sum->energy)
            return true;
    }
    return false;
}

static const char *noise_kind(const EmgBlock *sum) {
    if (sum->changes == 0)
        return "flat";
    if (is_hum(sum))
        return "hum";
    return sum->pinned > PINNED_SHARE * sum->samples ? "saturated" : NULL;
}

const char *electrode_raw_fault(const EmgEnvelope *envelope, const ContractionFinder *finder) {
    if (envelope->count < FAULT_BLOCKS)
        return NULL;
    EmgBlock sum = sum_of_blocks(envelope, FAULT_BLOCKS);
    const char *kind = noise_kind(&sum);
    if (!kind)
        return NULL;
    /* A resting muscle can read as flat on a coarse converter, so flat is a fault only if the rest
     * was noisy before. */
    if (sum.changes == 0)
        return finder->rest > emg_floor(envelope, EMG_RAW) ? kind : NULL;
    double level = emg_quantile(envelope, EMG_RAW, 0, FAULT_BLOCKS, 0.5);
    return level > contraction_finder_threshold(finder, envelope) ? kind : NULL;
}

const char *electrode_level_fault(const EmgEnvelope *envelope, EmgInput input, double limit) {
    size_t count = input == EMG_RAW ? SUSPECT_BLOCKS : 1;
    bool over = envelope->count >= count && emg_quantile(envelope, input, 0, count, 0) > limit;
    return over ? "too_high" : NULL;
}

bool electrode_is_suspect(const EmgEnvelope *envelope, EmgInput input, double limit) {
    if (envelope->count < SUSPECT_BLOCKS)
        return false;
    if (input == EMG_RAW) {
        EmgBlock sum = sum_of_blocks(envelope, SUSPECT_BLOCKS);
        return noise_kind(&sum) != NULL;
    }
    double level = emg_block(envelope, 0)->level[EMG_LEVELS];
    return 2 * level - emg_block(envelope, 1)->level[EMG_LEVELS] > limit;
}
