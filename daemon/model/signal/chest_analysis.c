/* `chest`: the heart and breathing rates of someone at rest, from an accelerometer on the chest. */
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/sensor_watch.h"
#include "model/dsp/statistics.h"
#include "model/signal/chest/breathing.h"
#include "model/signal/chest/chest_beats.h"

enum { FIRST_WINDOW_S = 20, STEP_S = 5 };
/* The longest holes that are bridged: a fifth of the shortest beat, and a sixth of the shortest
 * breath. */
static const double LONGEST_BEAT_STEP_S = 0.06, LONGEST_BREATH_STEP_S = 0.25;
/* A last digit that flickers now and then gives a deviation of less than this many counts. */
static const double LEAST_BEAT_COUNTS = 0.1;

typedef struct {
    Findings *findings;
    Windower *for_beats, *for_breaths;
    Breathing breathing;
    SensorWatch watches[3];
} Chest;

static void report(Chest *chest, const char *type, Rate rate) {
    if (rate.quality > 0)
        chest->findings->event(chest->findings, type, rate.to, rate_fields(rate, "accel"), false);
}

/* The smallest change between samples on any axis that oscillates, or infinity if none does. */
static double resolution_of(const Chest *chest) {
    double finest = INFINITY;
    for (size_t axis = 0; axis < 3; axis++)
        if (sensor_watch_swings(&chest->watches[axis]))
            finest = fmin(finest, sensor_watch_resolution(&chest->watches[axis]));
    return finest;
}

static void take_beats(void *context, const SignalWindow *window) {
    if (deviation_of(window->rows, 3 * window->count) > LEAST_BEAT_COUNTS * resolution_of(context))
        report(context, "hr", chest_beats_rate(window));
}

static void take_breaths(void *context, const SignalWindow *window) {
    Chest *chest = context;
    Rate rate = breathing_rate(&chest->breathing, window);
    if (isfinite(resolution_of(chest)))
        report(chest, "breath", rate);
}

static void *create(const Settings *settings, Findings *findings) {
    (void)settings;
    Chest *chest = allocate(1, sizeof *chest);
    chest->findings = findings;
    chest->breathing = breathing_new();
    for (size_t axis = 0; axis < 3; axis++)
        chest->watches[axis].window_s = CHEST_WINDOW_S;
    WindowerSpec spec = {
        .grid = {BREATHING_HZ, 3, LONGEST_BREATH_STEP_S, .context = chest},
        .first_s = FIRST_WINDOW_S,
        .longest_s = CHEST_WINDOW_S,
        .step_s = STEP_S,
        .take = take_breaths,
    };
    chest->for_breaths = windower_new(&spec);
    spec.grid = (ResamplerSpec){CHEST_BEATS_HZ, 3, LONGEST_BEAT_STEP_S, .context = chest};
    spec.filter = chest_beats_filter();
    spec.take = take_beats;
    chest->for_beats = windower_new(&spec);
    return chest;
}

/* Row by row, so that the two kinds of event come in one order however the rows are cut. */
static void push(void *analysis, const SignalRows *rows) {
    Chest *chest = analysis;
    size_t width = rows->stream->channel_count;
    for (size_t i = 0; i < rows->count; i++) {
        for (size_t axis = 0; axis < 3 && axis < width; axis++)
            sensor_watch_add(&chest->watches[axis], rows->times[i], rows->values[i * width + axis]);
        windower_add(chest->for_beats, rows->times[i], rows->values + i * width, width);
        windower_add(chest->for_breaths, rows->times[i], rows->values + i * width, width);
    }
}

/* A rate is given as soon as its window is whole, so nothing waits. */
static void flush(void *analysis) {
    (void)analysis;
}

static void destroy(void *analysis) {
    Chest *chest = analysis;
    windower_free(chest->for_beats);
    windower_free(chest->for_breaths);
    breathing_free(&chest->breathing);
    free(chest);
}

const Analysis chest_analysis = {
    .name = "chest",
    .streams = "accel",
    .results = "hr, breath",
    .on_request = true,
    .create = create,
    .push = push,
    .flush = flush,
    .destroy = destroy,
};
