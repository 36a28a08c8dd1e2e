/* Samples in any format, and whole recordings. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec labels_option;
/* The first is `device`, which only a route with the stream's own name in its path takes. */
extern const SettingSpec *const export_options[];

/* CSV by default on the command line, and JSON in the daemon. */
bool export_samples(const Call *call, Reply *reply, Error *error);

extern const SettingSpec *const archive_options[];

bool export_archive(const Call *call, Reply *reply, Error *error);
