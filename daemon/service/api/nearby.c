#include "service/api/nearby.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "input/discovery/ports.h"
#include "input/discovery/suggest.h"
#include "input/link/bluetooth/address.h"

enum { MOST_BLUETOOTH_ROWS = 4096 };

static bool is_same_port(const char *path, const char *node) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(node, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool is_same_address(const char *written, const char *seen) {
    Address address;
    Error unused;
    return address_parse(written, &address, &unused) && text_equal(address.text, seen);
}

static void mark_added(json_t *row, const DeviceList *configured, const char *seen,
                       bool (*is_same)(const char *written, const char *seen)) {
    const DeviceConfig *found = NULL;
    for (size_t i = 0; i < configured->count && !found; i++) {
        const char *link = settings_text(&configured->items[i].settings, &link_key);
        const char *colon = link ? strchr(link, ':') : NULL;
        if (colon && is_same(colon + 1, seen))
            found = &configured->items[i];
    }
    json_object_update_new(
        row, json_pack("{sb ss?}", "added", found != NULL, "device", found ? found->name : NULL));
    if (found)
        json_object_update_new(row,
                               json_pack("{ss ss}", "driver", device_driver(&found->settings)->name,
                                         "fit", "configured"));
}

static json_t *new_row(const char *scheme, const char *address, const char *name) {
    char shown[256];
    text_copy(shown, sizeof shown, name ? name : "");
    text_make_printable(shown);
    return json_pack("{ss++ ss ss? sn}", "link", scheme, ":", address, "kind", scheme, "name",
                     *shown ? shown : NULL, "rssi_dbm");
}

void nearby_add_ports(json_t *rows, const DeviceList *configured) {
    size_t count;
    ListedPort *ports = ports_list(&count);
    for (size_t i = 0; i < count; i++) {
        const ListedPort *port = &ports[i];
        json_t *row = new_row("serial", port->stable_path, port->name);
        json_object_update_new(row, json_pack("{ss ss?}", "port", port->node, "usb_id",
                                              *port->usb_id ? port->usb_id : NULL));
        suggest_for_port(row);
        mark_added(row, configured, port->node, is_same_port);
        json_array_append_new(rows, row);
    }
    free(ports);
}

typedef struct {
    Address address;
    int strength;
    json_t *row;
} NearbyRadio;

typedef struct {
    const DeviceList *configured;
    NearbyRadio *items;
    size_t count, capacity;
} NearbyRadios;

static json_t *bluetooth_row(const BluezObject *device, const Address *address,
                             const DeviceList *configured) {
    json_t *row = new_row(is_classic(device) ? "rfcomm" : "ble", address->text, device->name);
    if (object_has_strength(device))
        json_object_set_new(row, "rssi_dbm", json_integer(device->rssi));
    json_object_set_new(row, "connected", json_boolean(device->connected == SAID_YES));
    suggest_for_bluetooth(row, device);
    mark_added(row, configured, address->text, is_same_address);
    return row;
}

/* If several adapters see a device, uses the one that is connected to it, or else the one with the
 * strongest signal. */
static void note_device(void *context, const BluezObject *device) {
    NearbyRadios *list = context;
    NearbyRadio heard = {.strength = device->connected == SAID_YES ? INT16_MAX
                                     : object_has_strength(device) ? device->rssi
                                                                   : INT16_MIN};
    if (!address_from_path(device->path, &heard.address))
        return;
    size_t at = 0;
    while (at < list->count && !address_equal(&list->items[at].address, &heard.address))
        at++;
    if (at < list->count ? heard.strength <= list->items[at].strength : at == MOST_BLUETOOTH_ROWS)
        return;
    if (at == list->count)
        list->items = grow(list->items, &list->capacity, ++list->count, sizeof heard);
    else
        json_decref(list->items[at].row);
    heard.row = bluetooth_row(device, &heard.address, list->configured);
    list->items[at] = heard;
}

static int strongest_first(const void *first, const void *second) {
    const NearbyRadio *a = first, *b = second;
    return a->strength != b->strength ? b->strength - a->strength
                                      : strcmp(a->address.text, b->address.text);
}

bool nearby_add_bluetooth(json_t *rows, const DeviceList *configured, const SurveyPlan *plan,
                          BluetoothTrouble *trouble) {
    NearbyRadios list = {.configured = configured};
    bool surveyed = bluetooth_survey(plan, note_device, &list, trouble);
    if (list.count > 0)
        qsort(list.items, list.count, sizeof *list.items, strongest_first);
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(rows, list.items[i].row);
    free(list.items);
    return surveyed;
}
