/* Named spans, such as "walking", made in time or in a video's frames. */
#pragma once

#include <jansson.h>

#include "output/video/videos.h"
#include "store/source.h"

enum { MOST_LABELS = 100000, MOST_LABEL_BYTES = 200 };

/* Separates overlapping labels within one cell. */
#define LABEL_JOIN "|"

/* These are within a transaction. A new label has no text and no span yet; its id is 0 on failure.
 */
int64_t label_add(Store *store, Error *error);
bool label_set_times(Store *store, int64_t id, UtcSpan span, Error *error);
bool label_set_frames(Store *store, int64_t id, const Video *video, int64_t first, int64_t last,
                      Error *error);
/* Each of `text` and `device` stays as it is if NULL. */
void label_set_text(Store *store, int64_t id, const char *text, const char *device);
/* Returns whether there was such a label. */
bool label_delete(Store *store, int64_t id);
/* Converts the labels that were given in a video's frames to spans of time, so that they outlive
 * it. */
void labels_detach(Store *store, const Video *video);
int64_t labels_in_frames_of(Store *store, int64_t video);

/* Fails with ERROR_NOT_FOUND. */
json_t *label_get(Store *store, int64_t id, Error *error);
/* The labels that overlap the span and apply to the device (to any, for NULL), ordered by start.
 * Labels in the frames of an unaligned video have no times, and are listed only if the span is all
 * time. */
json_t *labels_list(Store *store, const char *device, UtcSpan span);

/* Looks up the labels at a series of times, which must not go backwards. */
typedef struct LabelTrack LabelTrack;

LabelTrack *label_track_open(Store *store, const char *device, UtcSpan span);
void label_track_close(LabelTrack *track);
/* Valid until the next call; "" for none. */
const char *label_track_at(LabelTrack *track, UtcTime time);

/* The same samples, each with its labels. Takes over the source. */
Source *labelled_source(Store *store, Source *source, UtcSpan span);
