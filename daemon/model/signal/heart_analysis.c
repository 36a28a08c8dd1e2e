/* `heart`: beats and rates from a pulse sensor, an ECG or an invertebrate's infrared sensor. Each
 * stream gives its own `hr` events. A device has one `beats` stream, which follows `ecg` or `ppg`.
 */
#include <stdlib.h>

#include "base/memory.h"
#include "model/signal/heart/beat_finder.h"
#include "model/signal/heart/invertebrate.h"
#include "model/signal/heart/motion_guard.h"
#include "model/signal/heart/variability.h"

/* How long the preferred stream must be silent before the other gives the beats. */
static const double TAKE_OVER_S = 10;

static const SettingSpec hrv_setting = {
    .key = "hrv",
    .type = SETTING_FLAG,
    .fallback = "no",
    .help = "add rmssd_ms and sdnn_ms to hr events from ppg and ecg",
};
static const SettingSpec hrv_window_setting = {
    .key = "hrv_window_s",
    .type = SETTING_NUMBER,
    .fallback = "60",
    .help = "the seconds of beats that RMSSD and SDNN are taken over",
    .least = 10,
    .most = 600,
};
static const SettingSpec beats_from_setting = {
    .key = "beats_from",
    .type = SETTING_CHOICE,
    .fallback = "ecg",
    .help = "the stream that gives the beats of a device that has both",
    .choices = "ecg, ppg",
};

typedef struct Heart Heart;

typedef struct {
    BeatListener listener;
    Heart *heart;
    const BeatMethod *method;
    BeatFinder *finder;
    Variability variability;
    double last_row, last_beat;
} BeatSource;

struct Heart {
    Findings *findings;
    bool wants_variability;
    BeatSource ecg, ppg;
    const BeatSource *preferred;
    MotionGuard *guard; /* of `ppg` */
    Invertebrate *ir;
    double last_beat;
};

static void take_beat(BeatListener *listener, double time, bool follows) {
    BeatSource *source = CONTAINER_OF(listener, BeatSource, listener);
    Heart *heart = source->heart;
    double interval_ms = follows ? round(1e4 * (time - source->last_beat)) / 10 : NAN;
    bool leads = source == heart->preferred || time > heart->preferred->last_row + TAKE_OVER_S;
    if (leads && time > heart->last_beat) {
        heart->findings->beat(heart->findings, time,
                              heart->last_beat == source->last_beat ? interval_ms : NAN);
        heart->last_beat = time;
    }
    variability_add(&source->variability, time, interval_ms);
    source->last_beat = time;
}

static void report_rate(BeatSource *source, Rate rate) {
    if (rate.quality <= 0)
        return;
    json_t *fields = rate_fields(rate, source->method->stream);
    if (source->heart->wants_variability) /* the newest beats may not have been given yet */
        variability_describe(&source->variability, rate.to - HEART_STEP_S, fields);
    source->heart->findings->event(source->heart->findings, "hr", rate.to, fields, false);
}

static void take_window(BeatListener *listener, Rate rate, uint32_t sound_channels) {
    (void)sound_channels;
    report_rate(CONTAINER_OF(listener, BeatSource, listener), rate);
}

static BeatSource source_new(Heart *heart, const BeatMethod *method, const Settings *settings) {
    return (BeatSource){
        .listener = {.beat = take_beat, .window = take_window},
        .heart = heart,
        .method = method,
        .variability = variability_new(settings_number(settings, &hrv_window_setting)),
        .last_row = -INFINITY,
    };
}

static void source_push(BeatSource *source, const SignalRows *rows) {
    size_t channels = rows->stream->channel_count;
    if (!source->finder) {
        Heart *heart = source->heart;
        BeatListener *listener =
            source == &heart->ppg ? motion_guard_listen(heart->guard, channels) : &source->listener;
        source->finder = beat_finder_new(source->method, channels, listener);
    }
    source->last_row = rows->times[rows->count - 1];
    beat_finder_push(source->finder, rows);
}

static void source_free(BeatSource *source) {
    beat_finder_free(source->finder);
    variability_free(&source->variability);
}

static void *create(const Settings *settings, Findings *findings) {
    Heart *heart = allocate(1, sizeof *heart);
    bool from_ppg = text_equal(settings_text(settings, &beats_from_setting), "ppg");
    *heart = (Heart){
        .findings = findings,
        .wants_variability = settings_flag(settings, &hrv_setting),
        .ecg = source_new(heart, &ecg_method, settings),
        .ppg = source_new(heart, &pulse_method, settings),
        .preferred = from_ppg ? &heart->ppg : &heart->ecg,
        .guard = motion_guard_new(&heart->ppg.listener),
        .last_beat = -INFINITY,
    };
    return heart;
}

static void push_ir(Heart *heart, const SignalRows *rows) {
    if (!heart->ir)
        heart->ir = invertebrate_new(rows->stream->channel_count, heart->findings);
    invertebrate_push(heart->ir, rows);
}

static void push(void *analysis, const SignalRows *rows) {
    Heart *heart = analysis;
    if (rows->count == 0)
        return;
    if (text_equal(rows->stream->name, "ppg"))
        source_push(&heart->ppg, rows);
    else if (text_equal(rows->stream->name, "ecg"))
        source_push(&heart->ecg, rows);
    else if (text_equal(rows->stream->name, "ir"))
        push_ir(heart, rows);
    else if (text_equal(rows->stream->name, "accel"))
        motion_guard_push_accel(heart->guard, rows);
}

static void flush(void *analysis) {
    Heart *heart = analysis;
    if (heart->ecg.finder)
        beat_finder_flush(heart->ecg.finder);
    if (heart->ppg.finder)
        beat_finder_flush(heart->ppg.finder);
    motion_guard_flush(heart->guard);
}

static void destroy(void *analysis) {
    Heart *heart = analysis;
    source_free(&heart->ecg);
    source_free(&heart->ppg);
    motion_guard_free(heart->guard);
    invertebrate_free(heart->ir);
    free(heart);
}

const Analysis heart_analysis = {
    .name = "heart",
    .streams = "ppg, ecg, ir",
    .helpers = "accel",
    .results = "hr, beats",
    .settings =
        (const SettingSpec *const[]){&hrv_setting, &hrv_window_setting, &beats_from_setting, NULL},
    .create = create,
    .push = push,
    .flush = flush,
    .destroy = destroy,
};
