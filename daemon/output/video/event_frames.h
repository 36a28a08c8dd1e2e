/* For an event, its frame in each video that covers it. */
#pragma once

#include <jansson.h>

#include "store/store.h"

/* Gives each event of an array "frames": [{"video", "frame", "video_s"}], if any video covers it.
 */
bool events_add_frames(Store *store, json_t *events, Error *error);
