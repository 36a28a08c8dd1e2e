/* Contractions on every channel of `emg`, and a prosthetic hand worked by the first two.
 * docs/muscle.md has the method. */
#include <stdlib.h>

#include "base/memory.h"
#include "model/signal/analysis.h"
#include "model/signal/muscle/muscle_channel.h"
#include "model/signal/muscle/muscle_settings.h"

#define REFRACTORY_S 0.8
enum { TOGGLE_CHANNEL, SPECIAL_CHANNEL, HAND_CHANNELS };

typedef enum { HAND_OPEN, HAND_CLOSED, HAND_SPECIAL } Hand;
static const char *const hand_names[] = {"open", "closed", "special"};

typedef struct {
    const Settings *settings;
    Findings *findings;
    MuscleChannel *channels;
    size_t channel_count;
    Hand hand;
    double last_toggle;
} Muscles;

static bool hand_is_held(const Muscles *self, double time) {
    for (size_t i = 0; i < HAND_CHANNELS && i < self->channel_count; i++)
        if (self->channels[i].fault)
            return true;
    return time - self->last_toggle < REFRACTORY_S;
}

static void move_hand(Muscles *self, size_t index, double time) {
    if (hand_is_held(self, time) || (index == SPECIAL_CHANNEL && self->hand == HAND_SPECIAL))
        return;
    if (index == TOGGLE_CHANNEL) {
        self->hand = self->hand == HAND_OPEN ? HAND_CLOSED : HAND_OPEN;
        self->last_toggle = time;
    } else {
        self->hand = HAND_SPECIAL;
    }
    json_t *fields =
        json_pack("{sssi}", "state", hand_names[self->hand], "channel", (int)index + 1);
    self->findings->event(self->findings, "hand", time, fields, true);
}

static void report_contraction(Muscles *self, size_t index, double time) {
    const Contraction *onset = &self->channels[index].onset;
    json_t *fields = json_pack(
        "{sisososo}", "channel", (int)index + 1, "level", emg_level_json(onset->level), "threshold",
        emg_level_json(onset->threshold), "detected_us", findings_offset(onset->time, time));
    self->findings->event(self->findings, "contraction", onset->time, fields, true);
    if (index < HAND_CHANNELS)
        move_hand(self, index, time);
}

static void report_misplaced(Muscles *self, size_t index, double time) {
    json_t *fields =
        json_pack("{sssissss}", "state", "misplaced", "channel", (int)index + 1, "reason",
                  self->channels[index].fault, "holds", hand_names[self->hand]);
    self->findings->event(self->findings, "hand", time, fields, true);
}

static void push(void *analysis, const SignalRows *rows) {
    Muscles *self = analysis;
    if (!self->channels) {
        self->channel_count = rows->stream->channel_count;
        self->channels = allocate(self->channel_count, sizeof *self->channels);
        for (size_t i = 0; i < self->channel_count; i++)
            muscle_channel_init(&self->channels[i], self->settings, i);
    }
    for (size_t row = 0; row < rows->count; row++) {
        double time = rows->times[row];
        const double *values = rows->values + row * self->channel_count;
        MuscleNews news[MOST_CHANNELS];
        /* Every channel is updated before the hand is, so that a fault on one channel blocks a
         * command from the other. */
        for (size_t i = 0; i < self->channel_count; i++)
            news[i] = muscle_channel_add(&self->channels[i], time, values[i]);
        for (size_t i = 0; i < self->channel_count; i++) {
            if (news[i] == MUSCLE_CONTRACTED)
                report_contraction(self, i, time);
            else if (news[i] == MUSCLE_MISPLACED)
                report_misplaced(self, i, time);
        }
    }
}

/* A rise that is still too short is no contraction, so there is nothing to report. */
static void flush(void *analysis) {
    (void)analysis;
}

static void *create(const Settings *settings, Findings *findings) {
    Muscles *self = allocate(1, sizeof *self);
    *self = (Muscles){.settings = settings, .findings = findings, .last_toggle = -INFINITY};
    return self;
}

static void destroy(void *analysis) {
    Muscles *self = analysis;
    for (size_t i = 0; i < self->channel_count; i++)
        muscle_channel_free(&self->channels[i]);
    free(self->channels);
    free(self);
}

const Analysis muscle_analysis = {
    .name = "muscle",
    .streams = "emg",
    .results = "contraction, hand",
    .settings = (const SettingSpec *const[]){&emg_input_setting, &emg_threshold_setting,
                                             &emg_misplaced_setting, NULL},
    .create = create,
    .push = push,
    .flush = flush,
    .destroy = destroy,
};
