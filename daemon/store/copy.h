/* Copies a database that may be in use. */
#pragma once

#include "store/store.h"

/* Writes the state of one moment into `path`, which must be an empty file or none. It reads every
 * table, so it also finds any damage to them. */
bool store_copy_to(Store *store, const char *path, Error *error);
