#include "base/json.h"
#include "cli/verb.h"
#include "service/api/storage.h"
#include "store/devices.h"
#include "store/streams.h"

static const SettingSpec yes_option = {
    .key = "yes", .type = SETTING_FLAG, .help = "really do it; it cannot be undone"};

static bool delete_if_sure(const Call *call, Reply *reply, Error *error) {
    if (settings_flag(call->options, &yes_option))
        return delete_device_data(call, reply, error);
    const char *device = settings_text(call->options, &required_device_option);
    if (!device_find(call->store, device, &(int64_t){0}, error))
        return false;
    json_t *streams = streams_list(call->store, device);
    long long samples = 0;
    for (size_t i = 0; i < json_array_size(streams); i++)
        samples += json_get_integer(json_array_get(streams, i), "samples");
    json_decref(streams);
    return store_ok(call->store, error) &&
           FAIL(error, ERROR_USAGE,
                "this would delete all %lld samples of \"%s\", and its events, for good. Add --yes "
                "to do so",
                samples, device);
}

const Verb storage_verbs[] = {
    {.name = "backup",
     .summary = "Copy the database, even while it is being recorded to",
     .description = "Give a new file's name, or a folder in which to make one that is named after "
                    "the time.\nAdded devices and uploaded clips are copied beside it. Nothing is "
                    "overwritten.",
     .options = (const SettingSpec *[]){&no_clips_option, NULL},
     .operands = "DESTINATION",
     .least_operands = 1,
     .most_operands = 1,
     .access = STORE_READ,
     .run = back_up},
    {.name = "delete",
     .summary = "Delete all of a device's data",
     .description =
         "Its samples, events, imports and labels go, also from named recordings.\nIf it "
         "is being recorded, that carries on.",
     .options = (const SettingSpec *[]){&required_device_option, &yes_option, NULL},
     .access = STORE_WRITE,
     .run = delete_if_sure},
    {0},
};
