/* Finds the characteristics that a driver needs among those of a connected device. */
#pragma once

#include "input/link/bluetooth/address.h"
#include "input/link/bluetooth/object.h"
#include "model/feed/link_profile.h"

enum { UUID_SIZE = 37 };

/* A service or a characteristic. An empty path stands for none. */
typedef struct {
    char path[OBJECT_PATH_SIZE];
    char uuid[UUID_SIZE];
    bool is_service;
    unsigned abilities;
    uint16_t mtu;
} Attribute;

typedef struct {
    const char *device_path;
    Attribute *items;
    size_t count, capacity;
} Catalogue;

/* `reply` is the list of all BlueZ's objects. */
Catalogue catalogue_read(sd_bus_message *reply, const char *device_path);
void catalogue_free(Catalogue *catalogue);

bool catalogue_find(const Catalogue *catalogue, const GattEndpoint *endpoint, Attribute *found);
/* The Nordic UART, or else the HM-10's pipe. `largest_send` is 0 if only the MTU limits it. */
bool catalogue_find_pipe(const Catalogue *catalogue, Attribute *from_device, Attribute *to_device,
                         size_t *largest_send);
bool service_is_pipe(const char *uuid);
