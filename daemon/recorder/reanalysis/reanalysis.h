/* Runs the analyses again over a device's stored samples. docs/reanalyze.md says what is replaced.
 */
#pragma once

#include <jansson.h>

#include "base/progress.h"
#include "base/settings.h"
#include "store/store.h"

/* The settings have been checked. Gives {"device", "results": [{"type",
 * "replaced", "found"}], "live_beats_kept"}. After a failure, the earlier results stand. */
json_t *reanalyze(Store *store, Progress progress, const char *device, const Settings *settings,
                  UtcSpan span, Error *error);
