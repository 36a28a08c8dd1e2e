#include "input/driver/framelock/wanted_settings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"

const SettingSpec framelock_sampling_setting = {
    .key = "sampling",
    .type = SETTING_FLAG,
    .fallback = "yes",
    .help = "whether the device samples; with no, it stays connected and idle"};
const SettingSpec framelock_linger_setting = {
    .key = "keep_sampling_s",
    .type = SETTING_INTEGER,
    .fallback = "600",
    .most = UINT16_MAX,
    .help = "how long it samples on without hearing the gateway; 0 for ever"};
static const SettingSpec others = {.key = "device_settings",
                                   .placeholder = "NAME=NUMBER, ...",
                                   .help =
                                       "further settings of the device, such as a sketch's own"};

#define PASSED_ON(name, from, to, text)                                                            \
    &(const SettingSpec) {                                                                         \
        .key = (name), .type = SETTING_INTEGER, .least = (from), .most = (to), .help = (text)      \
    }

/* Those after `others` are passed on to the device's setting of the same name. */
const SettingSpec *const framelock_settings[] = {
    &framelock_sampling_setting,
    &framelock_linger_setting,
    &others,
    PASSED_ON("rate_hz", 1, 100000, "samples a second"),
    PASSED_ON("range_g", 1, 1000, "the accelerometer's range"),
    PASSED_ON("resolution_bits", 1, 32, "the accelerometer's resolution"),
    PASSED_ON("channels", 1, WIRE_MOST_CHANNELS, "how many analogue inputs to sample"),
    PASSED_ON("pulse_rate_hz", 0, 100000, "the pulse sensor's rate after filtering; 0 for none"),
    PASSED_ON("trigger_g", 0, 1000, "send acceleration only around hits this hard; 0 sends all"),
    PASSED_ON("still_after_s", 0, 86400, "drop to a low-power rate after this long still; 0 never"),
    NULL};

static bool add(WantedSettings *wanted_settings, const char *name, int32_t value, Error *error) {
    for (size_t i = 0; i < wanted_settings->count; i++)
        if (text_equal(wanted_settings->items[i].name, name))
            return FAIL(error, ERROR_USAGE, "%s is set twice", name);
    if (wanted_settings->count == COUNT_OF(wanted_settings->items))
        return FAIL(error, ERROR_USAGE, "a device has at most %d settings", WIRE_MOST_SETTINGS);
    WantedSetting *setting_wanted = &wanted_settings->items[wanted_settings->count++];
    text_copy(setting_wanted->name, NAME_SIZE, name);
    setting_wanted->value = value;
    return true;
}

static bool add_written(WantedSettings *wanted_settings, char *item, Error *error) {
    char *equals = strchr(item, '='), *end = NULL;
    errno = 0;
    long long value = equals ? strtoll(equals + 1, &end, 10) : 0;
    if (!equals || end == equals + 1 || *end || errno || value < INT32_MIN || value > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "\"%s\" is not NAME=NUMBER, with a whole number of 32 bits",
                    item);
    *equals = '\0';
    const char *name = text_trim(item);
    return name_check(name, error) && add(wanted_settings, name, (int32_t)value, error);
}

bool wanted_settings_read(WantedSettings *wanted_settings, const Settings *settings, Error *error) {
    *wanted_settings = (WantedSettings){0};
    bool passed_on = false;
    for (SettingSpecs spec = framelock_settings; *spec; spec++) {
        if (passed_on && settings_has(settings, *spec) &&
            !add(wanted_settings, (*spec)->key, (int32_t)settings_integer(settings, *spec), error))
            return false;
        passed_on = passed_on || *spec == &others;
    }
    const char *list = settings_text(settings, &others);
    char item[2 * NAME_SIZE];
    while (list && text_list_next(&list, item, sizeof item))
        if (!add_written(wanted_settings, item, error))
            return FAIL_WITHIN(error, "%s", others.key);
    return true;
}

void wanted_settings_renew(WantedSettings *wanted_settings) {
    for (size_t i = 0; i < wanted_settings->count; i++)
        wanted_settings->items[i].answered = false;
}

static const DescribedSetting *setting_for(const WantedSetting *setting_wanted,
                                           const Description *description) {
    for (size_t i = 0; i < description->setting_count; i++)
        if (text_equal(description->settings[i].name, setting_wanted->name))
            return &description->settings[i];
    return NULL;
}

bool wanted_settings_next(const WantedSettings *wanted_settings, const Description *description,
                          WireSet *set) {
    for (const WantedSetting *setting_wanted = wanted_settings->items;
         setting_wanted < wanted_settings->items + wanted_settings->count; setting_wanted++) {
        const DescribedSetting *setting = setting_for(setting_wanted, description);
        if (setting && !setting_wanted->answered && setting->value != setting_wanted->value) {
            *set = (WireSet){(uint8_t)(setting - description->settings), setting_wanted->value};
            return true;
        }
    }
    return false;
}

bool wanted_settings_answer(WantedSettings *wanted_settings, Description *description,
                            const WireSetDone *done) {
    WireSet awaited;
    if (!wanted_settings_next(wanted_settings, description, &awaited) ||
        awaited.number != done->number || awaited.value != done->asked)
        return false;
    DescribedSetting *setting = &description->settings[done->number];
    setting->value = done->value;
    for (WantedSetting *setting_wanted = wanted_settings->items;
         setting_wanted < wanted_settings->items + wanted_settings->count; setting_wanted++)
        setting_wanted->answered =
            setting_wanted->answered || text_equal(setting_wanted->name, setting->name);
    return true;
}

static bool fail_for_lack(const WantedSetting *setting_wanted, const Description *description,
                          Error *error) {
    Buffer names = {0};
    for (size_t i = 0; i < description->setting_count; i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", description->settings[i].name);
    error_set(error, ERROR_INPUT, "the device has no setting %s (it has %s)", setting_wanted->name,
              names.size ? buffer_text(&names) : "none");
    buffer_free(&names);
    return false;
}

bool wanted_settings_were_met(const WantedSettings *wanted_settings, const Description *description,
                              Error *error) {
    for (const WantedSetting *setting_wanted = wanted_settings->items;
         setting_wanted < wanted_settings->items + wanted_settings->count; setting_wanted++) {
        const DescribedSetting *setting = setting_for(setting_wanted, description);
        if (!setting)
            return fail_for_lack(setting_wanted, description, error);
        if (setting->value != setting_wanted->value)
            return FAIL(error, ERROR_INPUT,
                        "the device cannot take %s = %ld and uses %ld (its range is %ld to %ld)",
                        setting_wanted->name, (long)setting_wanted->value, (long)setting->value,
                        (long)setting->least, (long)setting->most);
    }
    return true;
}
