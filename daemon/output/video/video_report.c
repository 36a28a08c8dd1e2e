#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "output/video/anchors.h"
#include "output/video/clip_files.h"
#include "output/video/videos.h"
#include "store/sql.h"

#define SELECT_VIDEOS                                                                              \
    "SELECT name, frames, round(frames * 1e9 / duration_ns, 4) AS fps, variable, "                 \
    "round(duration_ns / 1e9, 6) AS duration_s, round(first_ns / 1e9, 6) AS first_s, width, "      \
    "height, bytes, creation_us AS created_us, unheard, method, device, "                          \
    "round(confidence, 4) AS confidence, distance_m, nudge_us / 1e3 AS nudge_ms, id, duration_ns " \
    "FROM videos "

static void add_alignment(json_t *video, const Alignment *alignment, VideoTime end) {
    json_object_update_new(
        video, json_pack("{sb sI sI so so so}", "aligned", true, "from_us",
                         (json_int_t)alignment->origin.us, "to_us",
                         (json_int_t)alignment_utc(alignment, end).us, "skew_ppm",
                         json_rounded(alignment->has_rate ? (alignment->rate - 1) * 1e6 : NAN, 3),
                         "residual_ms", json_rounded(alignment->residual * 1e3, 2), "error_ms",
                         json_rounded(alignment->error * 1e3, 2)));
    if (!alignment->bent_until.ns)
        return;
    json_t *bends = json_array();
    for (int i = 0; i <= BEND_PIECES; i++)
        json_array_append_new(bends, json_integer(lroundf(alignment->bends_us[i])));
    json_object_set_new(video, "bends_us", bends);
}

static json_t *describe(Store *store, Statement *row, bool detailed) {
    json_t *video = row_object(row);
    int64_t id = json_get_integer(video, "id");
    VideoTime end = {json_get_integer(video, "duration_ns")};
    json_object_del(video, "id");
    json_object_del(video, "duration_ns");
    Error absent;
    char *path = store_failed(store) ? NULL : clip_path(store, row_text(row, 0), &absent);
    json_object_update_new(video, json_pack("{sb sb sb sn sn sn sn sn}", "variable",
                                            json_get_integer(video, "variable") != 0, "has_file",
                                            path != NULL, "aligned", false, "from_us", "to_us",
                                            "skew_ppm", "residual_ms", "error_ms"));
    free(path);
    path = clip_folder_path(store, json_get_text(video, "name"), RENDER_SUFFIX);
    json_object_set_new(video, "has_render", json_boolean(access(path, F_OK) == 0));
    free(path);
    Alignment alignment;
    bool aligned = anchors_fit(store, id, &alignment, &absent);
    if (aligned)
        add_alignment(video, &alignment, end);
    if (detailed)
        json_object_set_new(video, "anchors",
                            aligned ? anchors_describe(store, id, &alignment) : json_array());
    return video;
}

json_t *video_describe(Store *store, const char *name, bool detailed, Error *error) {
    int64_t id;
    if (!video_find(store, name, &id, error))
        return NULL;
    Statement *row = store_first(store, SELECT_VIDEOS "WHERE id = ?", sql_integer(id));
    json_t *video = row ? describe(store, row, detailed) : NULL;
    row_done(row);
    if (store_ok(store, error) && (video || FAIL(error, ERROR_NOT_FOUND, "it was just removed")))
        return video;
    json_decref(video);
    return NULL;
}

json_t *videos_list(Store *store) {
    json_t *videos = json_array();
    Statement *row = store_query(store, SELECT_VIDEOS "ORDER BY name");
    while (store_next(store, row))
        json_array_append_new(videos, describe(store, row, false));
    return videos;
}
