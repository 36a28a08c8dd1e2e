/* Serial ports and Bluetooth devices that could be added. Nothing is recorded. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec scan_seconds_option;
extern const SettingSpec *const listen_options[];

/* Takes as long as the scan, and opens nothing. */
bool list_discovered(const Call *call, Reply *reply, Error *error);
/* Opens a link for a few seconds, shows its last lines, and proposes columns for them. */
bool listen_to_link(const Call *call, Reply *reply, Error *error);
