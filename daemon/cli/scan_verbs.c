#include <stdio.h>

#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/discovered.h"

static void print_scan(const json_t *reply) {
    const json_t *bluetooth = json_object_get(reply, "bluetooth");
    const char *cause = json_string_value(json_object_get(bluetooth, "cause"));
    const char *remedy = json_string_value(json_object_get(bluetooth, "remedy"));
    print_table(json_object_get(reply, "discovered"), "link, name, driver, fit, rssi_dbm, device");
    const json_t *cameras = json_object_get(reply, "cameras");
    if (json_array_size(cameras) > 0) {
        putchar('\n');
        print_table(cameras, "source, name, formats, sizes, cause");
    }
    if (cause)
        fprintf(stderr, "No Bluetooth devices are listed: %s. %s\n", cause, remedy ? remedy : "");
}

static void print_lines(const json_t *reply) {
    const json_t *lines = json_object_get(reply, "lines"),
                 *notices = json_object_get(reply, "notices");
    const char *columns = json_string_value(json_object_get(reply, "columns"));
    for (size_t i = 0; i < json_array_size(lines); i++)
        puts(json_string_value(json_array_get(lines, i)));
    if (columns)
        printf("\ncolumns = %s\n", columns);
    for (size_t i = 0; i < json_array_size(notices); i++)
        fprintf(stderr, "Note: %s.\n", json_string_value(json_array_get(notices, i)));
}

const Verb scan_verbs[] = {
    {.name = "scan",
     .summary = "List serial ports, cameras and nearby Bluetooth devices",
     .description = "Shows the link and the driver to configure for each. It opens no port, "
                    "connects to no device and records nothing.",
     .options = (const SettingSpec *[]){&scan_seconds_option, NULL},
     .access = STORE_NONE,
     .run = list_discovered,
     .print = print_scan},
    {.name = "scan lines",
     .summary = "Show the lines that a port sends, and propose columns",
     .description = "It opens the port for a few seconds, which resets many boards, and sends "
                    "nothing.",
     .options = listen_options,
     .access = STORE_NONE,
     .run = listen_to_link,
     .print = print_lines},
    {0},
};
