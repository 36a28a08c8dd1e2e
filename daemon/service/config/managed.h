/* Devices added or changed by a program. They are kept in DATABASE-devices.conf, so the user's own
 * file is never rewritten, and a damaged database takes no settings with it. [device NAME] there is
 * an added device; [changes NAME] overrides keys of a declared one, and an empty value unsets one.
 * A running daemon notices when the file is replaced. */
#pragma once

#include "service/config/config.h"

#define MANAGED_SUFFIX "-devices.conf"

/* Rebuilds `config->devices`. An entry that has become invalid is logged and skipped. */
void managed_apply(Config *config);

/* Each checks the result and saves it durably; `config` itself stays as it is. In `changes`, an
 * empty value unsets its key. */
bool managed_add(const Config *config, const char *name, const Settings *settings, Error *error);
bool managed_change(const Config *config, const char *name, const Settings *changes, Error *error);
bool managed_remove(const Config *config, const char *name, Error *error);

/* These go by the file alone, and so need no more of `config` than its database. */

/* The names of the devices for which it gives a key this value. */
json_t *managed_devices_with(const Config *config, const char *key, const char *value);
/* Sets a key that it has for a device to a value that is known to be valid, or to "" for none. */
bool managed_replace(const Config *config, const char *device, const char *key, const char *value,
                     Error *error);
