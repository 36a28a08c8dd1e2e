#include "output/video/event_frames.h"

#include "base/json.h"
#include "output/video/anchors.h"
#include "output/video/videos.h"
#include "store/sql.h"

static bool covers_any(UtcSpan span, const json_t *events) {
    for (size_t i = 0; i < json_array_size(events); i++) {
        int64_t us = json_get_integer(json_array_get(events, i), "t_us");
        if (us >= span.from.us && us < span.to.us)
            return true;
    }
    return false;
}

static void add_frame(json_t *event, const Video *video) {
    VideoTime time = alignment_video(&video->alignment, (UtcTime){json_get_integer(event, "t_us")});
    size_t frame = 0;
    if (!frame_table_find(&video->frames, time, &frame))
        return;
    json_object_update_missing_new(event, json_pack("{s[]}", "frames"));
    json_array_append_new(json_object_get(event, "frames"),
                          json_pack("{ss sI so}", "video", video->name, "frame", (json_int_t)frame,
                                    "video_s",
                                    json_rounded((double)(time.ns - time.ns % 1000) / 1e9, 6)));
}

bool events_add_frames(Store *store, json_t *events, Error *error) {
    Statement *row = store_query(
        store, "SELECT id, name, duration_ns FROM videos WHERE method NOT NULL ORDER BY name");
    while (store_next(store, row)) {
        Alignment fit;
        if (!anchors_fit(store, row_integer(row, 0), &fit, error) ||
            !covers_any(
                (UtcSpan){fit.origin, alignment_utc(&fit, (VideoTime){row_integer(row, 2)})},
                events))
            continue;
        Video *video = video_open_aligned(store, row_text(row, 1), error);
        if (!video) {
            row_done(row);
            return false;
        }
        for (size_t i = 0; i < json_array_size(events); i++)
            add_frame(json_array_get(events, i), video);
        video_close(video);
    }
    return store_ok(store, error);
}
