/* For a name that was asked for and is not there: the one that was probably meant. Each of these
 * fails with ERROR_NOT_FOUND, and a message that names it. */
#pragma once

#include "store/store.h"

bool wearer_is_known(Store *store, const char *name, Error *error);
bool device_is_known(Store *store, const char *name, Error *error);
/* `possible` is a comma list of the types that need not have occurred yet. */
bool event_type_is_known(Store *store, const char *type, const char *possible, Error *error);
