/* A device's current readings, for systems that take a value's arrival for its time. A reading
 * counts only if its own time is recent, so that a backlog or a tag's log is never shown as
 * current. */
#pragma once

#include <jansson.h>

#include "store/store.h"

/* `status` is from status_of_device(). Every member is always there, and null if it is not known:
 * link, heart_rate, breathing_rate, temperature, humidity, pressure, battery_percent, battery_v
 * and rssi_dbm. */
json_t *readings_of_device(Store *store, const json_t *status);
