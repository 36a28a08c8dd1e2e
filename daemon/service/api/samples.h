/* Samples in any format, and whole recordings. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec labels_option;
/* The first option is `device`. Only a route that has the device and the stream in its path takes
 * it; the others skip it. */
extern const SettingSpec *const export_options[];

/* CSV by default on the command line, and JSON in the daemon. */
bool export_samples(const Call *call, Reply *reply, Error *error);

extern const SettingSpec *const archive_options[];

bool export_archive(const Call *call, Reply *reply, Error *error);
