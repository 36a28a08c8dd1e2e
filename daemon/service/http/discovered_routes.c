#include "service/api/discovered.h"
#include "service/http/route.h"

const Route discovered_routes[] = {
    {"GET", "discovered", .options = (const SettingSpec *[]){&scan_seconds_option, NULL},
     .run = list_discovered},
    {"POST", "discovered/lines", .options = listen_options, .run = listen_to_link},
    {0},
};
