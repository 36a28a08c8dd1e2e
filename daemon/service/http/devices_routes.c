#include <stdlib.h>

#include "base/json.h"
#include "service/api/wearers.h"
#include "service/config/managed.h"
#include "service/http/route.h"
#include "service/hub/status.h"

static const SettingSpec name_option = {
    .key = "name", .type = SETTING_NAME, .required = true, .help = "the device's name"};

static json_t *describe(const Call *call, const DeviceConfig *device) {
    json_t *status = status_of_device(call->hub, call->store, device);
    json_object_set_new(status, "added", json_boolean(device->added));
    /* The spans have the last word, also for a client that sends these settings back. */
    Settings settings = settings_copy(&device->settings);
    settings_set(&settings, wearer_option.key, json_get_text(status, "wearer"));
    json_object_set_new(status, "settings", device_settings_json(&settings));
    settings_free(&settings);
    return status;
}

static bool list_devices(const Call *call, Reply *reply, Error *error) {
    json_t *devices = json_array();
    for (size_t i = 0; i < call->config->devices.count; i++)
        json_array_append_new(devices, describe(call, &call->config->devices.items[i]));
    return reply_json(call, reply, json_pack("{so}", "devices", devices), error);
}

/* Shows the device as it is now, which may be newer than the call's configuration. */
static bool show_device(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &name_option);
    const Config *config = hub_take_config(call->hub);
    const DeviceConfig *device = device_list_find(&config->devices, name);
    json_t *status = device ? describe(call, device) : NULL;
    hub_give_back(call->hub, config);
    return status ? reply_json(call, reply, status, error)
                  : FAIL(error, ERROR_NOT_FOUND, "there is no configured device \"%s\"", name);
}

typedef bool (*DeviceEditor)(const Config *config, const char *name, const Settings *settings,
                             Error *error);

static bool edit_device(const Call *call, DeviceEditor edit, Reply *reply, Error *error) {
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)call->body, key, value) {
        if (json_is_object(value) || json_is_array(value))
            return FAIL(error, ERROR_USAGE,
                        "%.80s: each setting is a member of the body itself, with a plain value",
                        key);
    }
    Settings settings = settings_copy(call->options);
    settings_set(&settings, name_option.key, NULL);
    /* A client may send back all the settings that it was shown. */
    json_object_foreach((json_t *)call->body, key, value) {
        if (edit == managed_change && json_is_string(value) &&
            text_equal(json_string_value(value), HIDDEN_VALUE))
            settings_set(&settings, key, NULL);
    }
    const char *name = settings_text(call->options, &name_option),
               *wearer = settings_text(call->options, &wearer_option);
    bool edited = edit(call->config, name, &settings, error);
    settings_free(&settings);
    if (edited)
        hub_refresh_devices(call->hub);
    /* If this cannot be written now, the recorder notes the setting when it can. */
    Error unused;
    if (edited && wearer && hand_over_configured(call, name, wearer, &unused))
        hub_announce(call->hub, NEWS_STATE);
    return edited && show_device(call, reply, error);
}

static bool add_device(const Call *call, Reply *reply, Error *error) {
    reply->status = 201;
    return edit_device(call, managed_add, reply, error);
}

static bool change_device(const Call *call, Reply *reply, Error *error) {
    return edit_device(call, managed_change, reply, error);
}

static bool remove_device(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    if (!managed_remove(call->config, settings_text(call->options, &name_option), error))
        return false;
    hub_refresh_devices(call->hub);
    return true;
}

static json_t *describe_keys(SettingSpecs specs) {
    static const char *const types[] = {
        [SETTING_TEXT] = "text",       [SETTING_NAME] = "name", [SETTING_NUMBER] = "number",
        [SETTING_INTEGER] = "integer", [SETTING_FLAG] = "flag", [SETTING_CHOICE] = "choice",
        [SETTING_TIME] = "time"};
    json_t *keys = json_array();
    for (; specs && *specs; specs++) {
        const SettingSpec *spec = *specs;
        json_t *key = json_pack("{ss ss so so sb sb}", "key", spec->key, "type", types[spec->type],
                                "help", json_text(spec->help), "default", json_text(spec->fallback),
                                "required", spec->required, "secret", spec->secret);
        if (spec->type == SETTING_NUMBER || spec->type == SETTING_INTEGER)
            json_object_update_new(key,
                                   json_pack("{sf sf}", "least", spec->least, "most", spec->most));
        if (spec->type == SETTING_CHOICE)
            json_object_set_new(key, "choices", json_string(spec->choices));
        json_array_append_new(keys, key);
    }
    return keys;
}

/* Describes every key, so that the dashboard can build a device's form from this alone. */
static bool list_drivers(const Call *call, Reply *reply, Error *error) {
    json_t *of_drivers = json_array(), *of_links = json_array();
    for (size_t i = 0; drivers[i]; i++)
        json_array_append_new(of_drivers,
                              json_pack("{ss so so}", "name", drivers[i]->name, "summary",
                                        json_text(drivers[i]->summary), "settings",
                                        describe_keys(drivers[i]->settings)));
    for (size_t i = 0; link_types[i]; i++)
        json_array_append_new(of_links,
                              json_pack("{ss so}", "scheme", link_types[i]->scheme, "settings",
                                        describe_keys(link_types[i]->settings)));
    const SettingSpec **common = device_keys(NULL, NULL);
    json_t *answer = json_pack("{so so so}", "drivers", of_drivers, "links", of_links, "settings",
                               describe_keys(common));
    free(common);
    return reply_json(call, reply, answer, error);
}

static const SettingSpec *const named[] = {&name_option, NULL};

const Route devices_routes[] = {
    {"GET", "devices", .access = STORE_READ, .run = list_devices},
    {"POST", "devices", .options = named, .any_options = true, .access = STORE_WRITE,
     .run = add_device},
    {"GET", "devices/{name}", .options = named, .access = STORE_READ, .run = show_device},
    {"PATCH", "devices/{name}", .options = named, .any_options = true, .access = STORE_WRITE,
     .run = change_device},
    {"DELETE", "devices/{name}", .options = named, .run = remove_device},
    {"GET", "drivers", .run = list_drivers},
    {0},
};
