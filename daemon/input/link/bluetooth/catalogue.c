#include "input/link/bluetooth/catalogue.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"

enum { MOST_ATTRIBUTES = 1024 };

static const struct {
    const char *service, *from_device, *to_device;
    size_t largest_send;
} pipes[] = {
    {"6e400001-b5a3-f393-e0a9-e50e24dcca9e", "6e400003-b5a3-f393-e0a9-e50e24dcca9e",
     "6e400002-b5a3-f393-e0a9-e50e24dcca9e", 0},
    {"0000ffe0-0000-1000-8000-00805f9b34fb", "0000ffe1-0000-1000-8000-00805f9b34fb",
     "0000ffe1-0000-1000-8000-00805f9b34fb", 20},
};

static void add(void *context, const BluezObject *object) {
    Catalogue *catalogue = context;
    Attribute item = {.is_service = object->kind == OBJECT_SERVICE,
                      .abilities = object->abilities,
                      .mtu = object->mtu};
    if (!object->uuid || !path_is_within(object->path, catalogue->device_path) ||
        catalogue->count == MOST_ATTRIBUTES ||
        !text_copy(item.path, sizeof item.path, object->path) ||
        !text_copy(item.uuid, sizeof item.uuid, object->uuid))
        return;
    catalogue->items =
        grow(catalogue->items, &catalogue->capacity, catalogue->count + 1, sizeof item);
    catalogue->items[catalogue->count++] = item;
}

Catalogue catalogue_read(sd_bus_message *reply, const char *device_path) {
    Catalogue catalogue = {.device_path = device_path};
    objects_read_list(reply, add, &catalogue);
    return catalogue;
}

void catalogue_free(Catalogue *catalogue) {
    free(catalogue->items);
}

/* A NULL `uuid` or no `abilities` matches any. */
static bool find(const Catalogue *catalogue, const char *service_uuid, const char *uuid,
                 unsigned abilities, Attribute *found) {
    for (size_t s = 0; s < catalogue->count; s++) {
        const Attribute *service = &catalogue->items[s];
        if (!service->is_service || !text_equal(service->uuid, service_uuid))
            continue;
        for (size_t i = 0; i < catalogue->count; i++) {
            const Attribute *item = &catalogue->items[i];
            if (!item->is_service && path_is_within(item->path, service->path) &&
                (!uuid || text_equal(item->uuid, uuid)) &&
                (!abilities || (item->abilities & abilities))) {
                *found = *item;
                return true;
            }
        }
    }
    return false;
}

bool catalogue_find(const Catalogue *catalogue, const GattEndpoint *endpoint, Attribute *found) {
    return find(catalogue, endpoint->service, endpoint->characteristic, 0, found);
}

/* Copies of these modules keep the service, but swap or renumber its characteristics. */
static bool find_end(const Catalogue *catalogue, const char *service, const char *usual,
                     unsigned abilities, Attribute *found) {
    return find(catalogue, service, usual, abilities, found) ||
           find(catalogue, service, NULL, abilities, found);
}

bool catalogue_find_pipe(const Catalogue *catalogue, Attribute *from_device, Attribute *to_device,
                         size_t *largest_send) {
    for (size_t i = 0; i < COUNT_OF(pipes); i++)
        if (find_end(catalogue, pipes[i].service, pipes[i].from_device, CAN_NOTIFY | CAN_INDICATE,
                     from_device)) {
            find_end(catalogue, pipes[i].service, pipes[i].to_device, CAN_WRITE | CAN_COMMAND,
                     to_device);
            *largest_send = pipes[i].largest_send;
            return true;
        }
    return false;
}

bool service_is_pipe(const char *uuid) {
    for (size_t i = 0; i < COUNT_OF(pipes); i++)
        if (text_equal(uuid, pipes[i].service))
            return true;
    return false;
}
