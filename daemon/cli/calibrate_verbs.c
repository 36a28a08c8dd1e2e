#include <stdio.h>
#include <unistd.h>

#include "cli/print.h"
#include "cli/verb.h"
#include "model/signal/muscle/calibration.h"
#include "service/api/signals.h"
#include "store/streams.h"

enum { REACTION_US = 700000, POLL_US = 100000, PATIENCE_S = 10 };

static const SettingSpec seconds_option = {.key = "seconds",
                                           .type = SETTING_NUMBER,
                                           .fallback = "5",
                                           .least = 2,
                                           .most = LONGEST_CALIBRATION_S,
                                           .help = "how long each guided step lasts"};

/* Samples are stored up to a second after they were taken. */
static bool await_samples(const Call *call, UtcTime until, Error *error) {
    const char *device = settings_text(call->options, &required_device_option);
    for (;; usleep(POLL_US)) {
        StreamInfo *stream = stream_open(call->store, device, "emg", error);
        if (!stream)
            return false;
        bool arrived = stream->last.us >= until.us;
        stream_close(stream);
        if (arrived)
            return true;
        if (utc_now().us > until.us + PATIENCE_S * US_PER_S)
            return FAIL(error, ERROR_INPUT, "no emg is coming from %s: is framelockd recording it?",
                        device);
    }
}

static bool guide_step(const Call *call, const char *task, UtcSpan *span, Error *error) {
    double seconds = settings_number(call->options, &seconds_option);
    fprintf(stderr, "Press Enter, then %s for %g s. ", task, seconds);
    for (int typed; (typed = getchar()) != '\n';)
        if (typed == EOF)
            return FAIL(error, ERROR_INPUT, "the calibration was abandoned; nothing has changed");
    UtcTime start = utc_now();
    *span = (UtcSpan){{start.us + REACTION_US}, {start.us + (int64_t)(seconds * 1e6)}};
    if (!await_samples(call, span->to, error))
        return false;
    fputs("Done.\n", stderr);
    return true;
}

static bool calibrate(const Call *call, Reply *reply, Error *error) {
    const Settings *options = call->options;
    if (!isatty(STDIN_FILENO) || settings_has(options, &rest_from_option) ||
        settings_has(options, &rest_to_option) || settings_has(options, &contract_from_option) ||
        settings_has(options, &contract_to_option))
        return calibrate_device(call, reply, error);
    UtcSpan rest, effort;
    return calibration_can_be_kept(call, error) &&
           await_samples(call, (UtcTime){utc_now().us - 2 * US_PER_S}, error) &&
           guide_step(call, "relax completely", &rest, error) &&
           guide_step(call, "contract firmly, each muscle in turn,", &effort, error) &&
           calibrate_from_spans(call, rest, effort, reply, error);
}

static void print_calibration(const json_t *reply) {
    print_table(json_object_get(reply, "channels"), "channel, rest, effort, threshold");
    puts(json_is_true(json_object_get(reply, "saved")) ? "\nSaved:" : "\nNot saved:");
    const char *key;
    json_t *value;
    json_object_foreach(json_object_get(reply, "settings"), key, value) {
        printf("%s = %s\n", key, json_string_value(value));
    }
}

const Verb calibrate_verbs[] = {
    {.name = "calibrate",
     .summary = "Set a device's muscle thresholds from a rest and a contraction",
     .description = "On a terminal it guides you through both. Otherwise give their times.",
     .options = (const SettingSpec *[]){&required_device_option, &seconds_option, &rest_from_option,
                                        &rest_to_option, &contract_from_option, &contract_to_option,
                                        &dry_run_option, NULL},
     .access = STORE_READ,
     .run = calibrate,
     .print = print_calibration},
    {0},
};
