#include "service/api/recordings.h"
#include "service/http/route.h"

static const SettingSpec *const named[] = {&recording_option, NULL};
static const SettingSpec *const described[] = {&recording_option,    &recording_name_option,
                                               &notes_option,        &recording_from_option,
                                               &recording_to_option, NULL};

const Route recordings_routes[] = {
    {"GET", "recordings", .access = STORE_READ, .run = list_recordings},
    {"POST", "recordings", .options = described + 1, .access = STORE_WRITE, .run = add_recording},
    {"GET", "recordings/{recording}", .options = named, .access = STORE_READ,
     .run = show_recording},
    {"PATCH", "recordings/{recording}", .options = described, .access = STORE_WRITE,
     .run = change_recording},
    {"DELETE", "recordings/{recording}", .options = named, .access = STORE_WRITE,
     .run = remove_recording},
    {"POST", "recordings/{recording}/stop",
     .options = (const SettingSpec *[]){&recording_option, &recording_to_option, NULL},
     .access = STORE_WRITE, .run = stop_recording},
    {0},
};
