/* Reduces one channel of `emg` to blocks of about 25 ms, or to single samples where those are
 * further apart. It needs no setup but zeroing. */
#pragma once

#include <complex.h>
#include <jansson.h>

#include "model/dsp/filter.h"
#include "model/dsp/sample_rate.h"

/* The two ways to read a channel. */
typedef enum { EMG_RAW, EMG_LEVELS, EMG_INPUTS } EmgInput;

enum { MAINS_FREQUENCIES = 2, RECENT_BLOCKS = 64 };

typedef struct {
    double time;              /* of its first sample */
    double level[EMG_INPUTS]; /* mean magnitude: above 20 Hz for raw EMG, as it came for levels */
    double low, high;
    double samples, changes;
    double pinned; /* samples that repeat the least or greatest value ever seen */
    double energy;
    double complex hum[MAINS_FREQUENCIES];
} EmgBlock;

typedef struct {
    SampleRate rate;
    double filter_hz; /* the rate that the filter was made for */
    Filter highpass;
    bool started;
    double last_time, last_value, least, greatest;
    double step; /* the smallest change seen; 0 if none */
    EmgBlock open, recent[RECENT_BLOCKS];
    size_t next;
    size_t count; /* of recent blocks since the last gap */
} EmgEnvelope;

/* True if this sample completed a block. A missing one is skipped. */
bool emg_add(EmgEnvelope *envelope, double time, double value);

/* Age 0 is the newest. */
static inline const EmgBlock *emg_block(const EmgEnvelope *envelope, size_t age) {
    return &envelope->recent[(envelope->next - 1 - age) % RECENT_BLOCKS];
}

/* Too slow to be raw EMG, and of one sign. */
bool emg_is_slow(const EmgEnvelope *envelope);
bool emg_has_both_signs(const EmgEnvelope *envelope);
/* How many blocks stand for `blocks` of 25 ms. Slow levels were smoothed already, so fewer do. */
size_t emg_blocks_for(const EmgEnvelope *envelope, EmgInput input, size_t blocks);
/* A quantile of the levels of `count` blocks, the newest of which has the given age. */
double emg_quantile(const EmgEnvelope *envelope, EmgInput input, size_t age, size_t count,
                    double share);
/* The smallest level that can be told from the converter's rounding. */
double emg_floor(const EmgEnvelope *envelope, EmgInput input);

/* To four digits, whatever its unit. Null if it is not finite. */
json_t *emg_level_json(double level);
