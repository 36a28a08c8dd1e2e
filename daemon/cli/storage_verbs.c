#include <stdio.h>

#include "base/json.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/storage.h"
#include "service/api/wearer_deletion.h"
#include "store/devices.h"
#include "store/hints.h"
#include "store/streams.h"

static const SettingSpec deleted_device_option = {
    .key = "device", .type = SETTING_NAME, .help = "all of this device's data"};
static const SettingSpec deleted_wearer_option = {
    .key = "wearer", .placeholder = "NAME", .help = "all of this wearer's data, on any device"};
static const SettingSpec yes_option = {
    .key = "yes", .type = SETTING_FLAG, .help = "really do it; it cannot be undone"};

static bool delete_device_if_sure(const Call *call, Reply *reply, Error *error) {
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

static bool delete_if_sure(const Call *call, Reply *reply, Error *error) {
    const char *wearer = settings_text(call->options, &deleted_wearer_option);
    if (settings_has(call->options, &deleted_device_option) == (wearer != NULL))
        return FAIL(error, ERROR_USAGE, "give either --device or --wearer");
    if (!wearer)
        return delete_device_if_sure(call, reply, error);
    if (settings_flag(call->options, &yes_option))
        return delete_wearer(call, reply, error);
    return wearer_is_known(call->store, wearer, error) &&
           FAIL(error, ERROR_USAGE,
                "this would delete for good all samples, events and labels within the spans of "
                "\"%s\", which `framelock wearers` lists. Add --yes to do so",
                wearer);
}

static void print_deleted(const json_t *reply) {
    const json_t *places = json_object_get(reply, "not_reached");
    json_t *counts = json_copy((json_t *)reply);
    json_object_del(counts, "not_reached");
    print_members(counts);
    json_decref(counts);
    puts("\nThese were not reached:");
    for (size_t i = 0; i < json_array_size(places); i++)
        printf("- %s\n", json_string_value(json_array_get(places, i)));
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
     .summary = "Delete all of a device's or a wearer's data",
     .description =
         "The samples, events, imports and labels go, also from named recordings.\nA device that is being recorded carries on.",
     .options =
         (const SettingSpec *[]){&deleted_device_option, &deleted_wearer_option, &yes_option, NULL},
     .access = STORE_WRITE,
     .run = delete_if_sure,
     .print = print_deleted},
    {0},
};
