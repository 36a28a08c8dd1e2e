/* Deletes all that is one wearer's, and says what is beyond reach. */
#pragma once

#include "service/api/call.h"

/* `wearer`: whom to delete. */
bool delete_wearer(const Call *call, Reply *reply, Error *error);
