#include <stdlib.h>

#include "base/memory.h"
#include "output/export/video_table.h"
#include "output/query/cursor.h"

typedef struct {
    VideoTable table;
    Cursor *cursor;
    UtcSpan span;
} PerSample;

static bool add_row(VideoTable *table, UtcTime *time, Error *error) {
    PerSample *samples = CONTAINER_OF(table, PerSample, table);
    Cursor *cursor = samples->cursor;
    /* Label Studio takes the first row for the start of the video, so there is always one there. */
    *time = table->writer.rows == 0 ? samples->span.from : cursor->time;
    if (time->us >= samples->span.to.us || (table->writer.rows > 0 && !cursor->values))
        return true;
    size_t frame = 0;
    VideoTime seconds = alignment_video(&table->video->alignment, *time);
    frame_table_find(&table->video->frames, seconds, &frame);
    video_table_add_seconds(table, table->writer.rows == 0 ? table->video->frames.starts[frame]
                                                           : (VideoTime){seconds.ns / 1000 * 1000});
    table_add_integer(&table->writer, (int64_t)frame);
    table_add_integer(&table->writer, time->us);
    for (size_t c = 0; c < cursor->source->channel_count; c++)
        table_add_number(&table->writer, cursor_value_at(cursor, c, *time));
    return cursor->time.us != time->us || cursor_step(cursor, error);
}

static void close_samples(VideoTable *table) {
    PerSample *samples = CONTAINER_OF(table, PerSample, table);
    cursor_close(samples->cursor);
    free(samples);
}

Producer *per_sample_table(Store *store, Video *video, const TableRequest *request, Error *error) {
    UtcSpan span = {video_frame_time(video, request->first_frame),
                    video_frame_time(video, request->end_frame)};
    Cursor *cursor = cursor_open(store, request->streams[0], span, error);
    if (!cursor) {
        video_close(video);
        return NULL;
    }
    PerSample *samples = allocate(1, sizeof *samples);
    *samples = (PerSample){{.add_row = add_row, .close = close_samples}, cursor, span};
    VideoTable *table = &samples->table;
    const Source *source = cursor->source;
    video_table_init(table, video, source->stream, request->as_json);
    video_table_add_column(table, "", "video_s");
    video_table_add_column(table, "", "frame");
    video_table_add_column(table, "", "t_us");
    char *full = format_text("%s/%s.", source->device, source->stream);
    for (const Channel *c = source->channels; c < source->channels + source->channel_count; c++)
        video_table_add_column(table, text_list_has(TABLE_OWN_COLUMNS, c->name) ? full : "",
                               c->name);
    free(full);
    if (request->labelled)
        table->labels = label_track_open(store, source->device, span);
    return &table->producer;
}
