#include <stdio.h>

#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/discovered.h"

static void print_scan(const json_t *reply) {
    const json_t *bluetooth = json_object_get(reply, "bluetooth");
    const char *cause = json_string_value(json_object_get(bluetooth, "cause"));
    const char *remedy = json_string_value(json_object_get(bluetooth, "remedy"));
    print_table(json_object_get(reply, "discovered"), "link, name, driver, fit, rssi_dbm, device");
    if (cause)
        fprintf(stderr, "No Bluetooth devices are listed: %s. %s\n", cause, remedy ? remedy : "");
}

const Verb scan_verbs[] = {
    {.name = "scan",
     .summary = "List serial ports and nearby Bluetooth devices",
     .description = "Shows the link and the driver to configure for each. It opens no port, "
                    "connects to no device and records nothing.",
     .options = (const SettingSpec *[]){&scan_seconds_option, NULL},
     .access = STORE_NONE,
     .run = list_discovered,
     .print = print_scan},
    {0},
};
