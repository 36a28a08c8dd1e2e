/* The tables of a video, by frame or by sample, as CSV or as JSON:
 * {"video", "columns": [names], "rows": [[values]]}. */
#pragma once

#include <jansson.h>

#include "base/producer.h"
#include "output/export/table.h"
#include "output/video/labels.h"

/* A channel with one of these names is shown as DEVICE/STREAM.CHANNEL. */
#define TABLE_OWN_COLUMNS "frame, video_s, t_us, samples, peak, label"

typedef struct VideoTable VideoTable;
struct VideoTable {
    Producer producer;
    Video *video;
    LabelTrack *labels; /* if not NULL, they are the last column */
    json_t *columns;
    /* Adds one row's cells, or none at the end. Sets the time for its labels. */
    bool (*add_row)(VideoTable *table, UtcTime *time, Error *error);
    void (*close)(VideoTable *table);

    bool as_json, started;
    Table writer;
};

/* For a zeroed table. Takes over the video. `what` goes into the file's name. */
void video_table_init(VideoTable *table, Video *video, const char *what, bool as_json);
void video_table_add_column(VideoTable *table, const char *prefix, const char *name);
void video_table_add_seconds(VideoTable *table, VideoTime time);

typedef struct {
    const char *const *streams; /* each DEVICE/STREAM */
    size_t stream_count;
    size_t first_frame, end_frame;
    bool as_json, labelled;
} TableRequest;

/* These take over the video, also when they fail. */

/* One row for each frame. With no stream and no labels, the video need not be aligned. */
Producer *per_frame_table(Store *store, Video *video, const TableRequest *request, Error *error);
/* One row for each sample of the first stream. */
Producer *per_sample_table(Store *store, Video *video, const TableRequest *request, Error *error);
