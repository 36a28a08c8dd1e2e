#include "model/signal/muscle/muscle_channel.h"

#include <math.h>

#include "base/text.h"
#include "model/signal/muscle/electrode.h"
#include "model/signal/muscle/muscle_settings.h"

#define SETTLE_S 1.0 /* without a fault, before an electrode is trusted again */
#define LONGEST_DOUBT_S 1.0
#define LEVELS_REMEMBERED_S 600.0
#define OPENGRAB_HIGHEST_REST 50.0

void muscle_channel_init(MuscleChannel *channel, const Settings *settings, size_t index) {
    const char *input = settings_text(settings, &emg_input_setting);
    *channel = (MuscleChannel){
        .chosen = text_equal(input, "raw")      ? EMG_RAW
                  : text_equal(input, "levels") ? EMG_LEVELS
                                                : EMG_INPUTS,
        .misplaced_level = settings_number(settings, &emg_misplaced_setting),
        .last_level_rise = -INFINITY,
        .wait_until = -INFINITY,
    };
    for (EmgInput i = 0; i < EMG_INPUTS; i++)
        channel->finders[i] = contraction_finder_new(i, emg_threshold_of(settings, index));
}

void muscle_channel_free(MuscleChannel *channel) {
    for (EmgInput i = 0; i < EMG_INPUTS; i++)
        contraction_finder_free(&channel->finders[i]);
}

/* Whether the channel must be read both ways. At rest, fast levels look like raw EMG with an
 * offset. Raw EMG sits in the middle of its converter's range, so a mean that more than doubles
 * shows that they are levels. */
static bool is_undecided(const MuscleChannel *channel) {
    return channel->chosen == EMG_INPUTS && channel->finders[EMG_RAW].fixed_threshold == 0 &&
           !emg_is_slow(&channel->envelope) && !emg_has_both_signs(&channel->envelope);
}

static EmgInput input_of(const MuscleChannel *channel, double time) {
    if (channel->chosen != EMG_INPUTS)
        return channel->chosen;
    if (is_undecided(channel))
        return time - channel->last_level_rise < LEVELS_REMEMBERED_S ? EMG_LEVELS : EMG_RAW;
    return emg_is_slow(&channel->envelope) ? EMG_LEVELS : EMG_RAW;
}

static double level_limit(const MuscleChannel *channel, EmgInput input) {
    if (channel->misplaced_level > 0)
        return channel->misplaced_level;
    bool like_opengrab = input == EMG_LEVELS && emg_is_slow(&channel->envelope) &&
                         channel->finders[EMG_LEVELS].rest <= OPENGRAB_HIGHEST_REST;
    return like_opengrab ? OPENGRAB_MISPLACED_LEVEL : INFINITY;
}

static const char *find_fault(const MuscleChannel *channel, EmgInput input) {
    const char *fault =
        electrode_level_fault(&channel->envelope, input, level_limit(channel, input));
    if (fault || input == EMG_LEVELS)
        return fault;
    return electrode_raw_fault(&channel->envelope, &channel->finders[EMG_RAW]);
}

static bool find_onset(MuscleChannel *channel, EmgInput input, double time) {
    ContractionFinder *raw = &channel->finders[EMG_RAW], *levels = &channel->finders[EMG_LEVELS];
    if (input == EMG_RAW && is_undecided(channel) &&
        contraction_finder_step(levels, &channel->envelope, &channel->onset)) {
        channel->last_level_rise = time;
        return !raw->contracted; /* or it has been reported already */
    }
    bool found =
        contraction_finder_step(&channel->finders[input], &channel->envelope, &channel->onset);
    if (input == EMG_LEVELS && levels->contracted)
        channel->last_level_rise = time;
    return found;
}

MuscleNews muscle_channel_add(MuscleChannel *channel, double time, double value) {
    if (!emg_add(&channel->envelope, time, value))
        return MUSCLE_NOTHING;
    EmgInput input = input_of(channel, time);
    const char *earlier = channel->fault, *fault = find_fault(channel, input);
    if (fault) {
        channel->fault = fault;
        channel->last_fault = time;
    } else if (time - channel->last_fault >= SETTLE_S) {
        channel->fault = NULL;
    }
    if (channel->fault) {
        channel->wait_until = -INFINITY;
        for (EmgInput i = 0; i < EMG_INPUTS; i++)
            contraction_finder_skip(&channel->finders[i]);
        return earlier ? MUSCLE_NOTHING : MUSCLE_MISPLACED;
    }

    if (find_onset(channel, input, time))
        channel->wait_until = time + LONGEST_DOUBT_S;
    input = input_of(channel, time);
    if (time > channel->wait_until ||
        electrode_is_suspect(&channel->envelope, input, level_limit(channel, input)))
        return MUSCLE_NOTHING;
    channel->wait_until = -INFINITY;
    return MUSCLE_CONTRACTED;
}
