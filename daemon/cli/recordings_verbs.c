#include "cli/verb.h"
#include "service/api/recordings.h"

static const SettingSpec *const described[] = {&recording_name_option, &notes_option,
                                               &recording_from_option, &recording_to_option, NULL};

const Verb recordings_verbs[] = {
    {.name = "recordings",
     .summary = "List the named spans of time",
     .access = STORE_READ,
     .run = list_recordings,
     .columns = "name, from_us, to_us, notes"},
    {.name = "recordings start",
     .summary = "Start a recording, or name a span that is past",
     .description = "Data is kept whether or not one is open.",
     .options = described,
     .access = STORE_WRITE,
     .run = add_recording},
    {.name = "recordings stop",
     .summary = "End the recording that is open",
     .options = (const SettingSpec *[]){&recording_name_option, &recording_to_option, NULL},
     .access = STORE_WRITE,
     .run = stop_recording},
    {.name = "recordings change",
     .summary = "Change a recording's notes, start or end",
     .options = described,
     .access = STORE_WRITE,
     .run = change_recording},
    {.name = "recordings remove",
     .summary = "Forget a recording's name; its data stays",
     .options = (const SettingSpec *[]){&recording_name_option, NULL},
     .access = STORE_WRITE,
     .run = remove_recording},
    {0},
};
