/* One frame of a video as a picture. */
#pragma once

#include "base/buffer.h"
#include "base/progress.h"
#include "store/store.h"

/* Adds a JPEG that is 480 pixels wide. Fails if the video has no file, or ffmpeg is missing. */
bool video_still(Store *store, const char *name, size_t frame, Progress progress, Buffer *jpeg,
                 Error *error);
