/* Configured devices, each with a name and a link of its own. */
#pragma once

#include "service/config/device_config.h"

enum { MOST_DEVICES = 512 };

typedef struct {
    DeviceConfig *items;
    size_t count, capacity;
} DeviceList;

const DeviceConfig *device_list_find(const DeviceList *list, const char *name);
/* Copies the settings. Refuses one device too many, and a link that an enabled device has. */
bool device_list_add(DeviceList *list, const char *name, const Settings *settings, bool added,
                     Error *error);
DeviceList device_list_copy(const DeviceList *list);
void device_list_free(DeviceList *list);
