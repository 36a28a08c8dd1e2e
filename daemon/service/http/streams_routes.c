#include "service/api/streams.h"
#include "service/http/route.h"

const Route streams_routes[] = {
    {"GET", "streams", .options = (const SettingSpec *[]){&device_option, NULL},
     .access = STORE_READ, .run = list_streams},
    {"GET", "streams/{device}/{stream}/gaps",
     .options = (const SettingSpec *[]){&device_option, &stream_option, &from_option, &to_option,
                                        &recording_option, NULL},
     .access = STORE_READ, .run = list_gaps},
    {"GET", "devices/{device}/clock", .options = (const SettingSpec *[]){&device_option, NULL},
     .access = STORE_READ, .run = show_clock},
    {0},
};
