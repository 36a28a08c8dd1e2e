/* Devices as the database knows them, and the few facts it keeps about the gateway. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"
#include "base/text.h"
#include "store/store.h"

/* Makes the row if there is none. Within a transaction. */
int64_t device_ensure(Store *store, const char *name);
/* Fails with ERROR_NOT_FOUND. */
bool device_find(Store *store, const char *name, int64_t *id, Error *error);
/* Reads what a driver needs to resume. Leaves both outputs as they are for an unknown device. */
void device_saved_state(Store *store, const char *name, char hardware_id[NAME_SIZE],
                        Buffer *checkpoint);

/* How long the daemon that last recorded here lets samples wait for a commit. */
int64_t store_commit_every_ns(Store *store);
/* The name of the gateway that last recorded here, or else this machine's. */
void store_gateway_name(Store *store, char name[NAME_SIZE]);
