/* Looking after the database as a whole. */
#pragma once

#include "service/api/call.h"

/* `device`: whose data to delete. */
bool delete_device_data(const Call *call, Reply *reply, Error *error);

extern const SettingSpec no_clips_option;
/* The operand is a new file, or a folder in which to make one. */
bool back_up(const Call *call, Reply *reply, Error *error);
