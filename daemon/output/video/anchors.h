/* A video's alignment, as it is stored: moments of the video, each tied to a time or to a reading
 * of a device's clock. The latter move when that clock is refitted or UTC is corrected. */
#pragma once

#include <jansson.h>

#include "output/video/alignment.h"
#include "store/clock_point.h"

#define SOUND_M_PER_S 343.0

typedef struct {
    Anchor anchor;
    int64_t frame;    /* of a mark; otherwise -1 */
    int64_t event;    /* 0 for a plain time */
    int stroke;       /* from 1; 0 if it is no tap */
    ClockPoint point; /* of a plain time */
} Tie;

/* Within a transaction. Replaces the alignment, and clears the nudge. `device` is NULL for marks.
 */
void anchors_replace(Store *store, int64_t video, const Tie *ties, size_t count, const char *device,
                     double confidence);

/* Fails with ERROR_CONFLICT if there are none. Errors of the store stick to it. */
bool anchors_fit(Store *store, int64_t video, Alignment *alignment, Error *error);
/* A moment of the video, on the clock of its nearest anchor. */
ClockPoint anchors_point(Store *store, int64_t video, const Alignment *alignment, VideoTime time);
/* Within a transaction, after the alignment has changed: moves the loggers that are tied to it. */
void anchors_move_loggers(Store *store, int64_t video, const Alignment *alignment);
/* Within a transaction. The plain marks that follow this device stay at their times from now on. */
void anchors_let_go_of(Store *store, int64_t video, const char *device);
/* Each anchor, and by how much the alignment misses it. */
json_t *anchors_describe(Store *store, int64_t video, const Alignment *alignment);
