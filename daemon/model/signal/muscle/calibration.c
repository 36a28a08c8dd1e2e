#include "model/signal/muscle/calibration.h"

#include <stdlib.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "model/dsp/statistics.h"
#include "model/signal/muscle/contraction.h"
#include "model/signal/muscle/muscle_settings.h"

#define REST_SHARE 0.95  /* the noise's upper edge, short of a stray twitch */
#define EFFORT_SHARE 0.8 /* a muscle need only work for part of the span */
#define LEAST_CONTRAST 1.5
#define HEADROOM 2.0
#define SHORTEST_SPAN_S 1.0
enum { MOST_LEVELS = LONGEST_CALIBRATION_S * 60 };

typedef struct {
    EmgEnvelope envelope;
    Ring levels[EMG_INPUTS];
    double first_time, last_time;
} CalibrationTrial;

struct Calibration {
    size_t channel_count;
    CalibrationTrial *trials[MOST_CHANNELS]; /* for each span */
};

Calibration *calibration_new(void) {
    return allocate(1, sizeof(Calibration));
}

void calibration_free(Calibration *calibration) {
    for (size_t channel = 0; channel < calibration->channel_count; channel++) {
        for (size_t span = 0; span < CALIBRATION_SPANS; span++)
            for (size_t input = 0; input < EMG_INPUTS; input++)
                ring_free(&calibration->trials[channel][span].levels[input]);
        free(calibration->trials[channel]);
    }
    free(calibration);
}

static void add_channel(Calibration *calibration) {
    CalibrationTrial *trials = allocate(CALIBRATION_SPANS, sizeof *trials);
    for (size_t span = 0; span < CALIBRATION_SPANS; span++)
        for (size_t input = 0; input < EMG_INPUTS; input++)
            trials[span].levels[input] = ring_new(MOST_LEVELS);
    calibration->trials[calibration->channel_count++] = trials;
}

static void add_sample(CalibrationTrial *trial, double time, double value) {
    if (!emg_add(&trial->envelope, time, value) || trial->envelope.count < QUICK_BLOCKS)
        return;
    if (!trial->levels[EMG_RAW].count)
        trial->first_time = time;
    trial->last_time = time;
    for (EmgInput input = 0; input < EMG_INPUTS; input++) {
        size_t count = emg_blocks_for(&trial->envelope, input, QUICK_BLOCKS);
        ring_push(&trial->levels[input], emg_quantile(&trial->envelope, input, 0, count, 0.5));
    }
}

void calibration_push(Calibration *calibration, CalibrationSpan span, const SignalRows *rows) {
    size_t channels = rows->stream->channel_count;
    while (calibration->channel_count < channels)
        add_channel(calibration);
    for (size_t row = 0; row < rows->count; row++)
        for (size_t i = 0; i < channels; i++)
            add_sample(&calibration->trials[i][span], rows->times[row],
                       rows->values[row * channels + i]);
}

static double level_of(const CalibrationTrial *trial, EmgInput input, double share) {
    const Ring *levels = &trial->levels[input];
    return quantile_of(ring_last(levels, levels->count), levels->count, share);
}

static double rest_of(const CalibrationTrial *trials, EmgInput input) {
    return fmax(level_of(&trials[CALIBRATION_REST], input, REST_SHARE),
                emg_floor(&trials[CALIBRATION_EFFORT].envelope, input));
}

static double effort_of(const CalibrationTrial *trials, EmgInput input) {
    return level_of(&trials[CALIBRATION_EFFORT], input, EFFORT_SHARE);
}

/* The geometric mean of rest and effort, or 0 if the two are too close. */
static double threshold_of(const CalibrationTrial *trials, EmgInput input) {
    double rest = rest_of(trials, input), effort = effort_of(trials, input);
    return effort >= LEAST_CONTRAST * rest ? sqrt(rest * effort) : 0;
}

/* Raw EMG keeps its mean when the muscle works; levels do not. */
static EmgInput input_of(const Calibration *calibration) {
    for (size_t i = 0; i < calibration->channel_count; i++) {
        const CalibrationTrial *trials = calibration->trials[i];
        const EmgEnvelope *envelope = &trials[CALIBRATION_EFFORT].envelope;
        if (!emg_has_both_signs(envelope) && threshold_of(trials, EMG_LEVELS) > 0)
            return EMG_LEVELS;
    }
    return emg_is_slow(&calibration->trials[0][CALIBRATION_EFFORT].envelope) ? EMG_LEVELS : EMG_RAW;
}

static bool has_enough(const Calibration *calibration, CalibrationSpan span) {
    for (size_t i = 0; i < calibration->channel_count; i++) {
        const CalibrationTrial *trial = &calibration->trials[i][span];
        if (trial->last_time - trial->first_time >= SHORTEST_SPAN_S)
            return true;
    }
    return false;
}

static void set_text(json_t *settings, const SettingSpec *spec, Buffer *text) {
    json_object_set_new(settings, spec->key, json_string(buffer_text(text)));
    buffer_free(text);
}

static json_t *settings_json(const Calibration *calibration, EmgInput input) {
    json_t *settings =
        json_pack("{ss}", emg_input_setting.key, input == EMG_RAW ? "raw" : "levels");
    Buffer text = {0};
    double strongest = 0;
    for (size_t i = 0; i < calibration->channel_count; i++) {
        double threshold = threshold_of(calibration->trials[i], input);
        strongest = fmax(strongest, effort_of(calibration->trials[i], input));
        buffer_add_text(&text, i ? ", " : "");
        if (threshold > 0)
            buffer_printf(&text, "%.4g", threshold);
        else
            buffer_add_text(&text, "auto");
    }
    set_text(settings, &emg_threshold_setting, &text);
    /* Raises the limit for a loose electrode, so that a real effort stays under it. */
    if (input == EMG_LEVELS && HEADROOM * strongest > OPENGRAB_MISPLACED_LEVEL) {
        buffer_printf(&text, "%.4g", fmin(HEADROOM * strongest, emg_misplaced_setting.most));
        set_text(settings, &emg_misplaced_setting, &text);
    }
    return settings;
}

static json_t *channels_json(const Calibration *calibration, EmgInput input) {
    json_t *channels = json_array();
    for (size_t i = 0; i < calibration->channel_count; i++) {
        const CalibrationTrial *trials = calibration->trials[i];
        double threshold = threshold_of(trials, input);
        json_array_append_new(channels,
                              json_pack("{siso?so?so?}", "channel", (int)i + 1, "rest",
                                        emg_level_json(rest_of(trials, input)), "effort",
                                        emg_level_json(effort_of(trials, input)), "threshold",
                                        threshold > 0 ? emg_level_json(threshold) : NULL));
    }
    return channels;
}

json_t *calibration_result(const Calibration *calibration, Error *error) {
    for (CalibrationSpan span = 0; span < CALIBRATION_SPANS; span++) {
        if (!has_enough(calibration, span)) {
            error_set(error, ERROR_INPUT, "too little emg was recorded during the %s: give it 3 s",
                      span == CALIBRATION_REST ? "rest" : "contraction");
            return NULL;
        }
    }
    EmgInput input = input_of(calibration);
    for (size_t i = 0; i < calibration->channel_count; i++)
        if (threshold_of(calibration->trials[i], input) > 0)
            return json_pack("{soso}", "channels", channels_json(calibration, input), "settings",
                             settings_json(calibration, input));
    error_set(error, ERROR_INPUT,
              "no channel's level rose by half from the rest to the contraction: check the "
              "electrodes, and relax fully during the rest");
    return NULL;
}
