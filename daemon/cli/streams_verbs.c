#include "cli/verb.h"
#include "service/api/streams.h"

const Verb streams_verbs[] = {
    {.name = "streams",
     .summary = "List the streams that have been recorded",
     .options = (const SettingSpec *[]){&device_option, NULL},
     .access = STORE_READ,
     .run = list_streams,
     .columns = "device, stream, channels, rate_hz, samples, lost, from_us, to_us"},
    {.name = "gaps",
     .summary = "List the holes in a stream, with their causes",
     .options =
         (const SettingSpec *[]){&stream_option, &from_option, &to_option, &recording_option, NULL},
     .access = STORE_READ,
     .run = list_gaps,
     .columns = "from_us, to_us, lost, reason"},
    {.name = "clock",
     .summary = "Show a device's drift, and how well its time is known",
     .description = "A positive skew means that the device runs fast.",
     .options = (const SettingSpec *[]){&required_device_option, NULL},
     .access = STORE_READ,
     .run = show_clock},
    {0},
};
