#include "service/api/wearer_deletion.h"
#include "service/api/wearers.h"
#include "service/http/route.h"

const Route wearers_routes[] = {
    {"GET", "wearers", .access = STORE_READ, .run = list_wearers},
    {"POST", "wearers/assign", .options = assign_options, .access = STORE_WRITE,
     .run = assign_wearer},
    {"POST", "wearers/rename", .options = rename_options, .access = STORE_WRITE,
     .run = rename_wearer},
    {"DELETE", "wearers", .options = (const SettingSpec *[]){&required_wearer_option, NULL},
     .access = STORE_WRITE, .run = delete_wearer},
    {0},
};
