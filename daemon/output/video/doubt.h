/* Reasons not to believe an alignment's own error. */
#pragma once

#include "output/video/videos.h"

#define MOST_DRIFT 0.01 /* of any camera's clock */

/* The reason as text, which the caller frees, or NULL for none. */
char *alignment_doubt(Store *store, int64_t video, const Alignment *alignment);
