/* The status of the gateway and its devices, as both REST and MQTT give it. */
#pragma once

#include "service/hub/hub.h"
#include "store/store.h"

/* Errors stick to the store. */
json_t *status_of_device(Hub *hub, Store *store, const DeviceConfig *device);
json_t *status_of_devices(Hub *hub, Store *store, const Config *config);
/* Needs no database, so that it can report the database's faults. */
json_t *status_of_gateway(Hub *hub, const Config *config);
