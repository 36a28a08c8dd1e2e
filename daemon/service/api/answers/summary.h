/* The `summary` verb and route: a row of means for each interval, wearer and device. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec *const summary_options[];

bool write_summary(const Call *call, Reply *reply, Error *error);
