/* Which drivers fit a device that has only been seen. */
#pragma once

#include <jansson.h>

#include "input/link/bluetooth/object.h"

/* Each sets `driver`, `fit` and `drivers` in `row`. */
void suggest_for_port(json_t *row);
void suggest_for_bluetooth(json_t *row, const BluezObject *device);

/* One with both kinds of radio counts as BLE if it has a byte pipe there. */
bool is_classic(const BluezObject *device);
