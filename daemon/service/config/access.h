/* The keys of [http] and [mqtt] that decide who gets in, and the files that they name. */
#pragma once

#include "service/config/config.h"

/* These check keys against each other. `culprit` is as for settings_check(). */
bool access_check_http(const Settings *http, const Setting **culprit, Error *error);
bool access_check_mqtt(const Settings *mqtt, const Setting **culprit, Error *error);

/* Makes relative paths start from the folder of the configuration at `path`, and gives each secret
 * that is kept in a file to its own key. A file that this user may not read is passed over, since
 * most verbs need no secret. */
bool access_read_files(Config *config, const char *path, Error *error);
/* False if that secret's file was passed over. */
bool access_has_read(const Settings *section, const SettingSpec *secret, Error *error);
/* The same of every secret. */
bool access_is_complete(const Config *config, Error *error);
