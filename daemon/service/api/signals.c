#include "service/api/signals.h"

#include "base/json.h"
#include "model/signal/impact/impact.h"
#include "model/signal/movement/advice.h"
#include "model/signal/movement/movement.h"
#include "model/signal/muscle/calibration.h"
#include "recorder/device_recorder.h"
#include "recorder/reanalysis/edition.h"
#include "recorder/reanalysis/reanalysis.h"
#include "recorder/reanalysis/replay.h"
#include "service/config/managed.h"
#include "service/hub/hub.h"

static const SettingSpec clip_percent_option = {
    .key = "clip_percent",
    .type = SETTING_NUMBER,
    .fallback = "0",
    .most = 50,
    .help = "the share of samples that the advised range may clip"};
const SettingSpec rest_from_option = {
    .key = "rest_from", .type = SETTING_TIME, .help = "when the rest began"};
const SettingSpec rest_to_option = {
    .key = "rest_to", .type = SETTING_TIME, .help = "when it ended"};
const SettingSpec contract_from_option = {
    .key = "contract_from", .type = SETTING_TIME, .help = "when the contraction began"};
const SettingSpec contract_to_option = {
    .key = "contract_to", .type = SETTING_TIME, .help = "when it ended"};
const SettingSpec dry_run_option = {
    .key = "dry_run", .type = SETTING_FLAG, .help = "show the settings, and save nothing"};

const SettingSpec *const advise_options[] = {
    &required_device_option, &from_option,  &to_option, &recording_option,
    &clip_percent_option,    &clip_setting, NULL};
const SettingSpec *const reanalyze_options[] = {&required_device_option, &from_option, &to_option,
                                                &recording_option, NULL};

static const char *device_of(const Call *call) {
    return settings_text(call->options, &required_device_option);
}

/* The device's configured settings, if any, overridden by the call's options. */
static Settings settings_of(const Call *call) {
    const DeviceConfig *configured = device_list_find(&call->config->devices, device_of(call));
    Settings settings = configured ? settings_copy(&configured->settings) : (Settings){0};
    for (size_t i = 0; i < call->options->count; i++)
        settings_set(&settings, call->options->items[i].key, call->options->items[i].value);
    return settings;
}

static double highest_rate(const Replay *replay) {
    double highest =
        replay->track_count == replay->stream->track_count ? replay->stream->rate_hz : 0;
    for (size_t i = 0; i < replay->track_count; i++) {
        const TrackInfo *track = replay->tracks[i];
        double seconds = (double)(track->last.us - track->first.us) / 1e6;
        highest = fmax(highest, track->rate_hz);
        if (seconds > 0)
            highest = fmax(highest, (double)(track->samples - 1) / seconds);
    }
    return highest;
}

static bool study(const Call *call, Advice *advice, Replay *replay, int64_t gap_us, double clip_g,
                  Error *error) {
    const TrackInfo *track = NULL;
    for (UtcTime next; (next = replay_peek(replay)).us < UTC_LATEST.us;) {
        if (replay->reader->track != track ||
            (double)(next.us - replay->origin.us) - 1e6 * replay->newest > (double)gap_us)
            advice_end_run(advice);
        if (replay->reader->track != track)
            replay->newest = -INFINITY; /* tracks may overlap, and each is a trial of its own */
        track = replay->reader->track;
        SignalRows rows = replay_take(replay, (UtcTime){next.us + gap_us});
        if (clip_g > 0)
            replay->spec.range = clip_g;
        advice_push(advice, &rows);
        if (!progress_report(hub_progress(call->hub), PROGRESS_UNKNOWN, error))
            return false;
    }
    return store_ok(call->store, error);
}

bool advise_device(const Call *call, Reply *reply, Error *error) {
    UtcSpan span;
    StreamInfo *stream = call_span(call, &span, error)
                             ? accel_open(call->store, device_of(call), UTC_ALWAYS, error)
                             : NULL;
    if (!stream)
        return false;
    Settings settings = settings_of(call);
    Replay replay = replay_of_stream(call->store, stream, span);
    double rate_hz = highest_rate(&replay);
    Advice *advice = advice_new(rate_hz > 0 ? rate_hz : 1);
    if (study(call, advice, &replay, movement_gap_us(rate_hz),
              settings_number(&settings, &clip_setting), error))
        reply->json = advice_result(
            advice, settings_number(call->options, &clip_percent_option) / 100, error);
    if (reply->json)
        json_object_set_new(reply->json, "device", json_string(stream->device));
    advice_free(advice);
    replay_free(&replay);
    settings_free(&settings);
    stream_close(stream);
    return reply->json != NULL;
}

bool reanalyze_device(const Call *call, Reply *reply, Error *error) {
    UtcSpan span;
    if (!call_span(call, &span, error))
        return false;
    if (settings_has(call->options, &wearer_setting) || settings_has(call->options, &delay_setting))
        return FAIL(error, ERROR_USAGE,
                    "a reanalysis changes neither the wearer nor the link's delay");
    Settings settings = settings_of(call);
    reply->json =
        reanalyze(call->store, hub_progress(call->hub), device_of(call), &settings, span, error);
    settings_free(&settings);
    return reply->json != NULL;
}

bool calibration_can_be_kept(const Call *call, Error *error) {
    return settings_flag(call->options, &dry_run_option) ||
           device_list_find(&call->config->devices, device_of(call)) ||
           FAIL(error, ERROR_NOT_FOUND,
                "there is no configured device \"%s\" to keep the settings for; a dry run only "
                "shows them",
                device_of(call));
}

static bool check_spans(UtcSpan rest, UtcSpan effort, Error *error) {
    if (rest.from.us >= rest.to.us || effort.from.us >= effort.to.us)
        return FAIL(error, ERROR_USAGE, "a span must end after it begins");
    if (rest.from.us < effort.to.us && effort.from.us < rest.to.us)
        return FAIL(error, ERROR_USAGE, "the rest and the contraction overlap");
    int64_t longest = LONGEST_CALIBRATION_S * US_PER_S;
    return (rest.to.us - rest.from.us <= longest && effort.to.us - effort.from.us <= longest) ||
           FAIL(error, ERROR_TOO_LARGE, "each span may last at most %d s", LONGEST_CALIBRATION_S);
}

static bool keep_settings(const Call *call, json_t *values, Error *error) {
    Settings changes = {0};
    const char *key;
    json_t *value;
    json_object_foreach(values, key, value) {
        settings_set(&changes, key, json_string_value(value));
    }
    bool kept = managed_change(call->config, device_of(call), &changes, error);
    settings_free(&changes);
    if (kept && call->hub)
        hub_refresh_devices(call->hub);
    return kept;
}

bool calibrate_from_spans(const Call *call, UtcSpan rest, UtcSpan effort, Reply *reply,
                          Error *error) {
    if (!check_spans(rest, effort, error) || !calibration_can_be_kept(call, error))
        return false;
    StreamInfo *stream = stream_open(call->store, device_of(call), "emg", error);
    if (!stream)
        return false;
    Calibration *calibration = calibration_new();
    for (CalibrationSpan span = 0; span < CALIBRATION_SPANS; span++) {
        Replay replay =
            replay_of_stream(call->store, stream, span == CALIBRATION_REST ? rest : effort);
        while (replay_peek(&replay).us < UTC_LATEST.us) {
            SignalRows rows = replay_take(&replay, UTC_LATEST);
            calibration_push(calibration, span, &rows);
        }
        replay_free(&replay);
    }
    reply->json = store_ok(call->store, error) ? calibration_result(calibration, error) : NULL;
    calibration_free(calibration);
    stream_close(stream);
    if (!reply->json)
        return false;
    bool saves = !settings_flag(call->options, &dry_run_option);
    json_object_set_new(reply->json, "device", json_string(device_of(call)));
    json_object_set_new(reply->json, "saved", json_boolean(saves));
    return !saves || keep_settings(call, json_object_get(reply->json, "settings"), error);
}

static bool read_span(const Call *call, const SettingSpec *from, const SettingSpec *to,
                      UtcSpan *span, Error *error) {
    *span = (UtcSpan){settings_time(call->options, from, UTC_EARLIEST),
                      settings_time(call->options, to, UTC_LATEST)};
    return (settings_has(call->options, from) && settings_has(call->options, to)) ||
           FAIL(error, ERROR_USAGE, "give both ends of the rest and both ends of the contraction");
}

bool calibrate_device(const Call *call, Reply *reply, Error *error) {
    UtcSpan rest, effort;
    return read_span(call, &rest_from_option, &rest_to_option, &rest, error) &&
           read_span(call, &contract_from_option, &contract_to_option, &effort, error) &&
           calibrate_from_spans(call, rest, effort, reply, error);
}
