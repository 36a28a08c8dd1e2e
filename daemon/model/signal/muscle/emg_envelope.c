#include "model/signal/muscle/emg_envelope.h"

#include <math.h>

#include "base/json.h"
#include "base/numbers.h"
#include "model/dsp/statistics.h"

#define BLOCK_S 0.025
#define ARTEFACT_HZ 20.0 /* movement of the cable and the skin lies below */
#define SLOWEST_RAW_HZ 60.0
#define GAP_S 0.25
#define SLOW_GAP_S 2.5
#define IMPOSSIBLE 1e12
enum { FEWEST_RAW_SAMPLES = 3 };

static const double mains_hz[MAINS_FREQUENCIES] = {50, 60};

bool emg_has_both_signs(const EmgEnvelope *envelope) {
    return envelope->least < 0 && envelope->greatest > 0;
}

bool emg_is_slow(const EmgEnvelope *envelope) {
    return envelope->filter_hz < SLOWEST_RAW_HZ && !emg_has_both_signs(envelope);
}

size_t emg_blocks_for(const EmgEnvelope *envelope, EmgInput input, size_t blocks) {
    double share = input == EMG_LEVELS ? fmin(1, BLOCK_S * envelope->filter_hz) : 1;
    return (size_t)fmax(1, ceil((double)blocks * share));
}

double emg_quantile(const EmgEnvelope *envelope, EmgInput input, size_t age, size_t count,
                    double share) {
    double levels[RECENT_BLOCKS];
    for (size_t i = 0; i < count; i++)
        levels[i] = emg_block(envelope, age + i)->level[input];
    return quantile_in_place(levels, count, share);
}

double emg_floor(const EmgEnvelope *envelope, EmgInput input) {
    /* A step of more than 2 is a change in the signal, not the converter's resolution. */
    double step = fmin(envelope->step, 2);
    return input == EMG_LEVELS ? 2 * step : step / 2;
}

json_t *emg_level_json(double level) {
    return json_rounded(level, (int)fmin(fmax(3 - floor(log10(level)), 0), MOST_EXACT_POWER));
}

static void restart(EmgEnvelope *envelope) {
    filter_restart(&envelope->highpass);
    envelope->open = (EmgBlock){0};
    envelope->count = 0;
}

static void follow_rate(EmgEnvelope *envelope, double time) {
    sample_rate_add(&envelope->rate, time);
    double hz = envelope->rate.hz;
    if (fabs(hz - envelope->filter_hz) > envelope->filter_hz / 4) {
        envelope->filter_hz = hz;
        envelope->highpass = (Filter){0};
        filter_add_highpass(&envelope->highpass, 1, fmin(ARTEFACT_HZ, hz / 10), hz);
    }
    if (time - envelope->last_time > (envelope->filter_hz < SLOWEST_RAW_HZ ? SLOW_GAP_S : GAP_S))
        restart(envelope);
}

static void add_to_block(EmgEnvelope *envelope, double time, double value) {
    EmgBlock *block = &envelope->open;
    double ripple = filter_step(&envelope->highpass, value);
    if (block->samples++ == 0) {
        block->time = time;
        block->low = block->high = envelope->last_value;
    }
    block->low = fmin(block->low, value);
    block->high = fmax(block->high, value);
    block->level[EMG_RAW] += fabs(ripple);
    block->level[EMG_LEVELS] += fabs(value);
    block->changes += value != envelope->last_value;
    block->pinned += value == envelope->least || value == envelope->greatest;
    block->energy += ripple * ripple;
    for (size_t i = 0; i < MAINS_FREQUENCIES; i++)
        if (envelope->filter_hz > 2.5 * mains_hz[i])
            block->hum[i] += ripple * cexp(2 * M_PI * I * mains_hz[i] * time);
}

static bool close_block_if_due(EmgEnvelope *envelope, double time) {
    EmgBlock *block = &envelope->open;
    /* The extra half step keeps jitter and rounding from changing a block's length at the usual
     * rates. */
    if (time - block->time + 1.45 / envelope->filter_hz < BLOCK_S ||
        (block->samples < FEWEST_RAW_SAMPLES && !emg_is_slow(envelope)))
        return false;
    for (size_t input = 0; input < EMG_INPUTS; input++)
        block->level[input] /= block->samples;
    /* The filter goes on ringing after a click or a step, when the signal itself is still. */
    block->level[EMG_RAW] = fmin(block->level[EMG_RAW], (block->high - block->low) / 2);
    envelope->recent[envelope->next++ % RECENT_BLOCKS] = *block;
    envelope->count += envelope->count < RECENT_BLOCKS;
    *block = (EmgBlock){0};
    return true;
}

bool emg_add(EmgEnvelope *envelope, double time, double value) {
    if (!(fabs(value) < IMPOSSIBLE))
        return false;
    if (!envelope->started) {
        envelope->started = true;
        envelope->least = envelope->greatest = envelope->last_value = value;
    }
    follow_rate(envelope, time);
    if (envelope->filter_hz > 0)
        add_to_block(envelope, time, value);

    double change = fabs(value - envelope->last_value);
    if (change > 0 && (envelope->step == 0 || change < envelope->step))
        envelope->step = change;
    envelope->least = fmin(envelope->least, value);
    envelope->greatest = fmax(envelope->greatest, value);
    envelope->last_time = time;
    envelope->last_value = value;
    return envelope->filter_hz > 0 && close_block_if_due(envelope, time);
}
