#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "output/export/video_table.h"
#include "output/query/cursor.h"

typedef struct {
    Cursor *cursor;
    bool is_vector;
    double *instant, *peaks; /* for each channel */
} FrameColumns;

typedef struct {
    VideoTable table;
    size_t frame, end;
    FrameColumns *streams;
    size_t stream_count;
} PerFrame;

/* Whichever is further from zero; a NAN loses. */
static double further(double a, double b) {
    return isnan(a) || fabs(b) > fabs(a) ? b : a;
}

static double magnitude_of(const FrameColumns *stream, const double *values) {
    double squares = NAN, furthest = NAN;
    for (size_t c = 0; c < stream->cursor->source->channel_count; c++) {
        furthest = further(furthest, values[c]);
        if (!isnan(values[c]))
            squares = fmax(squares, 0) + values[c] * values[c];
    }
    return stream->is_vector ? sqrt(squares) : furthest;
}

static bool add_stream(VideoTable *table, FrameColumns *stream, UtcSpan frame, Error *error) {
    Cursor *cursor = stream->cursor;
    size_t channels = cursor->source->channel_count;
    for (size_t c = 0; c < channels; c++) {
        stream->instant[c] = cursor_value_at(cursor, c, frame.from);
        stream->peaks[c] = NAN;
    }
    int64_t samples = 0;
    double peak = NAN;
    for (; cursor->values && cursor->time.us < frame.to.us; samples++) {
        for (size_t c = 0; c < channels; c++)
            stream->peaks[c] = further(stream->peaks[c], cursor->values[c]);
        peak = further(peak, magnitude_of(stream, cursor->values));
        if (!cursor_step(cursor, error))
            return false;
    }
    table_add_integer(&table->writer, samples);
    for (size_t c = 0; c < channels; c++)
        table_add_number(&table->writer, stream->instant[c]);
    for (size_t c = 0; channels > 1 && c < channels; c++)
        table_add_number(&table->writer, stream->peaks[c]);
    table_add_number(&table->writer, stream->is_vector ? round_to_decimals(peak, 6) : peak);
    return true;
}

static bool add_row(VideoTable *table, UtcTime *time, Error *error) {
    PerFrame *frames = CONTAINER_OF(table, PerFrame, table);
    if (frames->frame == frames->end)
        return true;
    const Video *video = table->video;
    size_t frame = frames->frame++;
    UtcSpan span = {video_frame_time(video, frame), video_frame_time(video, frame + 1)};
    *time = span.from;
    table_add_integer(&table->writer, (int64_t)frame);
    video_table_add_seconds(table, video->frames.starts[frame]);
    if (video->aligned)
        table_add_integer(&table->writer, span.from.us);
    else
        table_add_number(&table->writer, NAN);
    for (size_t i = 0; i < frames->stream_count; i++)
        if (!add_stream(table, &frames->streams[i], span, error))
            return false;
    return true;
}

static void close_frames(VideoTable *table) {
    PerFrame *frames = CONTAINER_OF(table, PerFrame, table);
    for (FrameColumns *stream = frames->streams; stream < frames->streams + frames->stream_count;
         stream++) {
        cursor_close(stream->cursor);
        free(stream->instant);
        free(stream->peaks);
    }
    free(frames->streams);
    free(frames);
}

/* With several streams, each column's name begins with its stream. */
static void add_columns(VideoTable *table, const Source *source, bool alone) {
    char *full = format_text("%s/%s.", source->device, source->stream);
    const char *prefix = alone ? "" : full;
    char *peak_prefix = format_text("%speak_", prefix);
    video_table_add_column(table, prefix, "samples");
    for (const Channel *c = source->channels; c < source->channels + source->channel_count; c++)
        video_table_add_column(table, text_list_has(TABLE_OWN_COLUMNS, c->name) ? full : prefix,
                               c->name);
    for (size_t c = 0; source->channel_count > 1 && c < source->channel_count; c++)
        video_table_add_column(table, peak_prefix, source->channels[c].name);
    video_table_add_column(table, prefix, "peak");
    free(peak_prefix);
    free(full);
}

/* NULL if the streams are of several devices, or of none. */
static const char *only_device(const PerFrame *frames) {
    const char *device = frames->stream_count ? frames->streams[0].cursor->source->device : NULL;
    for (size_t i = 1; i < frames->stream_count; i++)
        if (!text_equal(frames->streams[i].cursor->source->device, device))
            return NULL;
    return device;
}

Producer *per_frame_table(Store *store, Video *video, const TableRequest *request, Error *error) {
    PerFrame *frames = allocate(1, sizeof *frames);
    *frames = (PerFrame){.table = {.add_row = add_row, .close = close_frames},
                         .frame = request->first_frame,
                         .end = request->end_frame,
                         .streams = allocate(request->stream_count, sizeof(FrameColumns))};
    VideoTable *table = &frames->table;
    video_table_init(table, video, "frames", request->as_json);
    video_table_add_column(table, "", "frame");
    video_table_add_column(table, "", "video_s");
    video_table_add_column(table, "", "t_us");
    UtcSpan span = {video_frame_time(video, frames->frame), video_frame_time(video, frames->end)};
    for (size_t i = 0; i < request->stream_count; i++) {
        Cursor *cursor = cursor_open(store, request->streams[i], span, error);
        if (!cursor) {
            table->producer.close(&table->producer);
            return NULL;
        }
        size_t channels = cursor->source->channel_count;
        frames->streams[frames->stream_count++] = (FrameColumns){
            cursor, channels > 1 && text_list_has("accel, gyro, mag", cursor->source->stream),
            allocate(channels, sizeof(double)), allocate(channels, sizeof(double))};
        add_columns(table, cursor->source, request->stream_count == 1);
    }
    if (request->labelled)
        table->labels = label_track_open(store, only_device(frames), span);
    return &table->producer;
}
