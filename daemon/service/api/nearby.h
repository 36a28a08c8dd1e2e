/* Devices that could be added, as the rows of `framelock scan`. */
#pragma once

#include <jansson.h>

#include "input/link/bluetooth/survey.h"
#include "service/config/config.h"

/* Each appends to `rows`, and marks those that are in `configured`. */
void nearby_add_ports(json_t *rows, const DeviceList *configured);
/* The strongest signal first.  */
bool nearby_add_bluetooth(json_t *rows, const DeviceList *configured, const SurveyPlan *plan,
                          BluetoothTrouble *trouble);
