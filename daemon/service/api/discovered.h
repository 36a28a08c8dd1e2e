/* Serial ports and Bluetooth devices that could be added. Nothing is opened or recorded. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec scan_seconds_option;

/* Takes as long as the scan. */
bool list_discovered(const Call *call, Reply *reply, Error *error);
