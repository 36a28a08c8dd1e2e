#include "model/signal/muscle/muscle_settings.h"

#include <math.h>
#include <stdlib.h>

#include "base/text.h"

/* NAN if it is neither a positive number nor "auto". */
static double parse_threshold(const char *item) {
    if (text_equal(item, "auto"))
        return 0;
    char *end;
    double threshold = strtod(item, &end);
    return !*end && threshold > 0 && isfinite(threshold) ? threshold : NAN;
}

static bool check_thresholds(const char *list, Error *error) {
    for (char item[NAME_SIZE]; text_list_next(&list, item, sizeof item);)
        if (isnan(parse_threshold(item)))
            return FAIL(error, ERROR_USAGE, "\"%s\" is neither a level above 0 nor auto", item);
    return true;
}

const SettingSpec emg_input_setting = {
    .key = "emg_input",
    .type = SETTING_CHOICE,
    .choices = "auto, raw, levels",
    .fallback = "auto",
    .help = "whether emg is the raw signal or ready-made levels",
};

const SettingSpec emg_threshold_setting = {
    .key = "emg_threshold",
    .placeholder = "LIST",
    .fallback = "auto",
    .help = "the level of a contraction, or auto, for each channel",
    .check = check_thresholds,
};

const SettingSpec emg_misplaced_setting = {
    .key = "emg_misplaced_level",
    .type = SETTING_NUMBER,
    .least = 1e-9,
    .most = 1e12,
    .help = "a higher level is a loose electrode (default: 300 for levels like OpenGrab's)",
};

double emg_threshold_of(const Settings *settings, size_t channel) {
    const char *list = settings_text(settings, &emg_threshold_setting);
    double threshold = 0;
    char item[NAME_SIZE];
    for (size_t i = 0; i <= channel && text_list_next(&list, item, sizeof item); i++)
        threshold = parse_threshold(item);
    return threshold;
}
