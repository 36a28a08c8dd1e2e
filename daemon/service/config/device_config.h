/* A device's section. Its keys come from its driver, its link, the recorder and the analyses. */
#pragma once

#include "input/driver/driver.h"
#include "input/link/link.h"

#define HIDDEN_VALUE "(hidden)"

extern const SettingSpec driver_key, link_key, hardware_id_key, enabled_key;

typedef struct {
    char name[NAME_SIZE];
    Settings settings;
    bool added; /* through REST, and so not in the configuration file */
} DeviceConfig;

/* The keys that the recorder and the analyses read, which an import takes too. The caller frees
 * the list. */
const SettingSpec **recording_keys(void);
/* All the keys of a device with this driver and link, either of which may be NULL. */
const SettingSpec **device_keys(const Driver *driver, const LinkType *link);

/* `culprit` is as for settings_check(). */
bool device_settings_check(const Settings *settings, const Setting **culprit, Error *error);

/* These are for settings that have been checked. */
const Driver *device_driver(const Settings *settings);
/* Whether all the keys that the driver and the link read are the same in both. */
bool device_same_connection(const Settings *a, const Settings *b);
/* As an object of strings, with HIDDEN_VALUE for secrets. */
json_t *device_settings_json(const Settings *settings);
