#include "service/api/storage.h"
#include "service/http/route.h"

const Route storage_routes[] = {
    {"DELETE", "devices/{device}/data",
     .options = (const SettingSpec *[]){&required_device_option, NULL}, .access = STORE_WRITE,
     .run = delete_device_data},
    {0},
};
