/* The roster: who wears what, and putting it right. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec wearer_option, required_wearer_option;
extern const SettingSpec *const assign_options[], *const rename_options[];

bool list_wearers(const Call *call, Reply *reply, Error *error);
/* Both reply with the roster as it then is. */
bool assign_wearer(const Call *call, Reply *reply, Error *error);
bool rename_wearer(const Call *call, Reply *reply, Error *error);

/* After a device's `wearer` setting was given through the API: hands the device over at once. */
bool hand_over_configured(const Call *call, const char *device, const char *wearer, Error *error);
/* Replaces a name that is gone in the settings that were made through the API. */
bool replace_managed_wearer(const Call *call, const char *name, Error *error);
