#include "service/config/device_list.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

const DeviceConfig *device_list_find(const DeviceList *list, const char *name) {
    for (size_t i = 0; i < list->count; i++)
        if (text_equal(list->items[i].name, name))
            return &list->items[i];
    return NULL;
}

static void append(DeviceList *list, const char *name, const Settings *settings, bool added) {
    list->items = grow(list->items, &list->capacity, list->count + 1, sizeof(DeviceConfig));
    DeviceConfig *device = &list->items[list->count++];
    *device = (DeviceConfig){.settings = settings_copy(settings), .added = added};
    text_copy(device->name, NAME_SIZE, name);
}

static bool share_a_link(const Settings *a, const Settings *b) {
    const char *first = settings_text(a, &link_key), *second = settings_text(b, &link_key);
    bool same = strchr(first, '/') ? text_equal(first, second) : strcasecmp(first, second) == 0;
    return same && settings_flag(a, &enabled_key) && settings_flag(b, &enabled_key);
}

bool device_list_add(DeviceList *list, const char *name, const Settings *settings, bool added,
                     Error *error) {
    if (list->count == MOST_DEVICES)
        return FAIL(error, ERROR_TOO_LARGE, "more than %d devices", MOST_DEVICES);
    if (device_list_find(list, name))
        return FAIL(error, ERROR_CONFLICT, "there is already a device \"%s\"", name);
    for (size_t i = 0; i < list->count; i++)
        if (share_a_link(&list->items[i].settings, settings))
            return FAIL(error, ERROR_CONFLICT, "%s is already the link of \"%s\"",
                        settings_text(settings, &link_key), list->items[i].name);
    append(list, name, settings, added);
    return true;
}

void device_list_free(DeviceList *list) {
    for (size_t i = 0; i < list->count; i++)
        settings_free(&list->items[i].settings);
    free(list->items);
    *list = (DeviceList){0};
}

DeviceList device_list_copy(const DeviceList *list) {
    DeviceList copy = {0};
    for (size_t i = 0; i < list->count; i++)
        append(&copy, list->items[i].name, &list->items[i].settings, list->items[i].added);
    return copy;
}
