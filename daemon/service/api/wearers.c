#include "service/api/wearers.h"

#include "base/json.h"
#include "recorder/device_recorder.h"
#include "service/config/managed.h"
#include "service/hub/hub.h"
#include "store/devices.h"
#include "store/hints.h"
#include "store/import_wearers.h"

/* A space at an end would make a second wearer who looks like the first. */
static bool check_trimmed(const char *name, Error *error) {
    return wearer_check(name, error) &&
           ((name[0] != ' ' && !text_ends_with(name, " ")) ||
            FAIL(error, ERROR_USAGE, "write it with no space at its ends"));
}

static bool check_new_name(const char *name, Error *error) {
    return check_trimmed(name, error) && (name[0] || FAIL(error, ERROR_USAGE, "it is empty"));
}

const SettingSpec wearer_option = {
    .key = "wearer", .placeholder = "NAME", .help = "only this wearer"};
const SettingSpec required_wearer_option = {
    .key = "wearer", .placeholder = "NAME", .required = true, .help = "the wearer"};
static const SettingSpec assigned_option = {.key = "wearer",
                                            .placeholder = "NAME",
                                            .required = true,
                                            .check = check_trimmed,
                                            .help = "who wears it; an empty name is nobody"};
static const SettingSpec start_option = {
    .key = "from", .type = SETTING_TIME, .help = "from this time on, if not from now"};
static const SettingSpec new_name_option = {.key = "name",
                                            .placeholder = "NEW",
                                            .required = true,
                                            .check = check_new_name,
                                            .help = "the new name"};

const SettingSpec *const assign_options[] = {&assigned_option, &required_device_option,
                                             &start_option, &to_option, NULL};
const SettingSpec *const rename_options[] = {&required_wearer_option, &new_name_option, NULL};

bool list_wearers(const Call *call, Reply *reply, Error *error) {
    return reply_json(call, reply, json_pack("{so}", "wearers", wearers_list(call->store)), error);
}

static bool announce(const Call *call, Reply *reply, Error *error) {
    if (call->hub)
        hub_announce(call->hub, NEWS_STATE);
    return list_wearers(call, reply, error);
}

/* A configured device may have recorded nothing yet. Its setting is noted first, or the recorder
 * would take it for a later handover. */
static bool find_device(const Call *call, int64_t *id, Error *error) {
    const char *name = settings_text(call->options, &required_device_option);
    const DeviceConfig *configured = device_list_find(&call->config->devices, name);
    if (!configured)
        return device_is_known(call->store, name, error) &&
               device_find(call->store, name, id, error);
    *id = device_ensure(call->store, name);
    wearer_configure_first(call->store, *id, settings_text(&configured->settings, &wearer_setting));
    return true;
}

static bool assign(const Call *call, Error *error) {
    const char *wearer = settings_text(call->options, &assigned_option);
    UtcSpan span = {settings_time(call->options, &start_option, UTC_EARLIEST),
                    settings_time(call->options, &to_option, UTC_LATEST)};
    int64_t device;
    if (!find_device(call, &device, error))
        return false;
    if (!settings_has(call->options, &start_option))
        return wearer_assign_from_now(call->store, device, wearer, span.to) ||
               FAIL(error, ERROR_USAGE, "to has passed, so give from as well");
    if (span.from.us >= span.to.us)
        return FAIL(error, ERROR_USAGE, "from must be earlier than to");
    wearer_assign(call->store, device, wearer, span);
    imports_follow_assignment(call->store, device, wearer, span);
    return true;
}

bool assign_wearer(const Call *call, Reply *reply, Error *error) {
    return store_begin(call->store, error) && store_end(call->store, assign(call, error), error) &&
           announce(call, reply, error);
}

bool hand_over_configured(const Call *call, const char *device, const char *wearer, Error *error) {
    if (!store_begin(call->store, error))
        return false;
    wearer_configure_now(call->store, device_ensure(call->store, device), wearer);
    return store_commit(call->store, error);
}

/* With whoever wears the device, so that the recorder finds no handover in the change. */
bool replace_managed_wearer(const Call *call, const char *name, Error *error) {
    json_t *devices = managed_devices_with(call->config, wearer_setting.key, name);
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(devices); i++) {
        const char *device = json_string_value(json_array_get(devices, i));
        CurrentWearer current = wearer_of_device(call->store, device);
        ok = store_ok(call->store, error) &&
             managed_replace(call->config, device, wearer_setting.key, current.name, error) &&
             hand_over_configured(call, device, current.name, error);
    }
    if (call->hub && json_array_size(devices) > 0)
        hub_refresh_devices(call->hub);
    json_decref(devices);
    return ok;
}

bool rename_wearer(const Call *call, Reply *reply, Error *error) {
    const char *wearer = settings_text(call->options, &required_wearer_option),
               *name = settings_text(call->options, &new_name_option);
    return store_begin(call->store, error) &&
           store_end(call->store, wearer_rename(call->store, wearer, name, error), error) &&
           replace_managed_wearer(call, wearer, error) && announce(call, reply, error);
}
