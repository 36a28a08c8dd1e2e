/* The `report` verb and route: one printable page of a wearer's exposure. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec *const report_options[];

bool write_report(const Call *call, Reply *reply, Error *error);
