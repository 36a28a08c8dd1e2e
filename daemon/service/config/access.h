/* The keys of [http] and [mqtt] that decide who gets in, and the files that they name. */
#pragma once

#include "service/config/config.h"

/* These check keys against each other. `culprit` is as for settings_check(). */
bool access_check_http(const Settings *http, const Setting **culprit, Error *error);
bool access_check_mqtt(const Settings *mqtt, const Setting **culprit, Error *error);

/* Resolves relative paths against the folder of the configuration at `path`, and reads each
 * secret's file into that secret's key. A file that this user may not read is skipped, since most
 * verbs need no secret. */
bool access_read_files(Config *config, const char *path, Error *error);
/* False if that secret's file was skipped. */
bool access_has_read(const Settings *section, const SettingSpec *secret, Error *error);
/* The same check for every secret. */
bool access_is_complete(const Config *config, Error *error);
