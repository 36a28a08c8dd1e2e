/* Marks, as a user writes them: FRAME=TIME, FRAME=event:ID, or FRAME=tap:ID.STROKE. */
#pragma once

#include "output/video/anchors.h"
#include "output/video/videos.h"

/* Checks the syntax only. */
bool mark_check(const char *text, Error *error);
bool mark_resolve(Store *store, const Video *video, const char *text, Tie *tie, Error *error);
