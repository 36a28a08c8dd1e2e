#include "service/api/events.h"
#include "service/http/route.h"

const Route events_routes[] = {
    {"GET", "events",
     .options = (const SettingSpec *[]){&wearer_option, &device_option, &type_option, &from_option,
                                        &to_option, &recording_option, &after_option, &limit_option,
                                        &newest_option, &answer_format_option, NULL},
     .access = STORE_READ, .run = list_events_page},
    {0},
};
