#include "service/config/device_config.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/analysis.h"
#include "recorder/device_recorder.h"

const SettingSpec driver_key = {.key = "driver", .help = "the protocol that the device speaks"};
const SettingSpec link_key = {.key = "link",
                              .required = true,
                              .help = "serial:PATH, rfcomm:ADDRESS, ble:ADDRESS or tcp:HOST:PORT"};
const SettingSpec hardware_id_key = {
    .key = "id", .type = SETTING_NAME, .help = "the id that the device must give"};
const SettingSpec enabled_key = {
    .key = "enabled", .type = SETTING_FLAG, .fallback = "yes", .help = "whether to connect to it"};

const SettingSpec **recording_keys(void) {
    static const SettingSpec *const common[] = {&wearer_setting, &analyze_setting, &delay_setting,
                                                NULL};
    const SettingSpec **keys = setting_specs_join((SettingSpecs[]){common}, 1);
    for (size_t i = 0; analyses[i]; i++) {
        const SettingSpec **more =
            setting_specs_join((SettingSpecs[]){keys, analyses[i]->settings}, 2);
        free(keys);
        keys = more;
    }
    return keys;
}

const SettingSpec **device_keys(const Driver *driver, const LinkType *link) {
    static const SettingSpec *const common[] = {&driver_key, &link_key, &hardware_id_key,
                                                &enabled_key, NULL};
    const SettingSpec **recording = recording_keys();
    SettingSpecs lists[] = {common, driver ? driver->settings : NULL, link ? link->settings : NULL,
                            recording};
    const SettingSpec **keys = setting_specs_join(lists, COUNT_OF(lists));
    free(recording);
    return keys;
}

static const char *driver_name(const Settings *settings) {
    const char *name = settings_text(settings, &driver_key);
    return name ? name : settings_find(settings, "columns") ? "lines" : "framelock";
}

const Driver *device_driver(const Settings *settings) {
    Error unused;
    return driver_find(driver_name(settings), &unused);
}

static const SettingSpec **keys_for(const Settings *settings) {
    Error unused;
    const char *link = settings_text(settings, &link_key), *address;
    return device_keys(device_driver(settings),
                       link ? link_type_find(link, &address, &unused) : NULL);
}

static bool blame(const Settings *settings, const SettingSpec *spec, const Setting **culprit,
                  Error *error) {
    if (culprit)
        *culprit = settings_find(settings, spec->key);
    return FAIL_WITHIN(error, "%s", spec->key);
}

bool device_settings_check(const Settings *settings, const Setting **culprit, Error *error) {
    const Driver *driver = driver_find(driver_name(settings), error);
    if (!driver)
        return blame(settings, &driver_key, culprit, error);
    const char *link = settings_text(settings, &link_key), *address;
    const LinkType *type = link ? link_type_find(link, &address, error) : NULL;
    if (link && (!type || !type->check(address, &driver->profile, error)))
        return blame(settings, &link_key, culprit, error);
    const SettingSpec **keys = device_keys(driver, type);
    bool valid = settings_check(settings, keys, "", culprit, error);
    free(keys);
    return valid && (!driver->check || driver->check(settings, error));
}

static Settings connection_settings(const Settings *settings) {
    Settings kept = settings_copy(settings);
    const SettingSpec **recording = recording_keys();
    for (size_t i = 0; recording[i]; i++)
        if (recording[i] != &delay_setting &&
            !setting_spec_find(device_driver(settings)->settings, recording[i]->key))
            settings_set(&kept, recording[i]->key, NULL);
    free(recording);
    return kept;
}

bool device_same_connection(const Settings *a, const Settings *b) {
    Settings first = connection_settings(a), second = connection_settings(b);
    bool same = settings_equal(&first, &second);
    settings_free(&first);
    settings_free(&second);
    return same;
}

json_t *device_settings_json(const Settings *settings) {
    const SettingSpec **keys = keys_for(settings);
    json_t *object = json_object();
    for (size_t i = 0; i < settings->count; i++) {
        const SettingSpec *spec = setting_spec_find(keys, settings->items[i].key);
        json_object_set_new(
            object, settings->items[i].key,
            json_text(spec && !spec->secret ? settings->items[i].value : HIDDEN_VALUE));
    }
    free(keys);
    return object;
}
