/* A whole recording as one ZIP file: recording.json, which states units, clock corrections and
 * gaps; events.jsonl; and DEVICE/STREAM.csv for each stream. */
#pragma once

#include "base/producer.h"
#include "store/store.h"

Producer *archive_open(Store *store, const char *recording, bool labels, Error *error);
