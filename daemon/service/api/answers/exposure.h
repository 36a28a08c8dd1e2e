/* The `exposure` verb and route. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec *const exposure_options[];

bool list_exposure(const Call *call, Reply *reply, Error *error);
