#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/anchors.h"
#include "output/video/chapters.h"
#include "output/video/clip_files.h"
#include "output/video/doubt.h"
#include "output/video/film_time.h"
#include "store/sql.h"

#define SELECT_VIDEOS                                                                              \
    "SELECT name, frames, round(frames * 1e9 / duration_ns, 4) AS fps, variable, "                 \
    "round(duration_ns / 1e9, 6) AS duration_s, round(first_ns / 1e9, 6) AS first_s, width, "      \
    "height, bytes, creation_us AS created_us, unheard, method, device, "                          \
    "round(confidence, 4) AS confidence, distance_m, nudge_us / 1e3 AS nudge_ms, capture_fps, "    \
    "pace, (SELECT r.name FROM video_matches m JOIN videos r ON r.id = m.reference WHERE "         \
    "m.video = videos.id) AS with_video, id, duration_ns FROM videos "

static const double LONGEST_SEAM_S = 10;

static void add_alignment(json_t *video, const Alignment *alignment, VideoTime end, double pace) {
    bool rated =
        alignment->has_rate || (pace != 1 && fabs(alignment->rate / pace - 1) < MOST_DRIFT);
    json_object_update_new(video,
                           json_pack("{sb sI sI so so so}", "aligned", true, "from_us",
                                     (json_int_t)alignment->origin.us, "to_us",
                                     (json_int_t)alignment_utc(alignment, end).us, "skew_ppm",
                                     json_rounded(rated ? (alignment->rate - 1) * 1e6 : NAN, 3),
                                     "residual_ms", json_rounded(alignment->residual * 1e3, 2),
                                     "error_ms", json_rounded(alignment->error * 1e3, 2)));
    if (!alignment->bent_until.ns)
        return;
    json_t *bends = json_array();
    for (int i = 0; i <= BEND_PIECES; i++)
        json_array_append_new(bends, json_integer(lroundf(alignment->bends_us[i])));
    json_object_set_new(video, "bends_us", bends);
}

/* A GoPro dates all chapters alike; other cameras date each by its start or by its end. */
static bool follows(const Chapter *chapters, size_t i, VideoTime end, double pace) {
    if (!chapters[0].created.us || !chapters[i].created.us)
        return true;
    double later = ((double)chapters[i].created.us - (double)chapters[0].created.us) / 1e6;
    const double expected[] = {0, (double)chapters[i].start.ns,
                               (double)end.ns - (double)chapters[1].start.ns};
    for (size_t k = 0; k < COUNT_OF(expected); k++)
        if (fabs(later - expected[k] / 1e9 * pace) < LONGEST_SEAM_S)
            return true;
    return false;
}

static void add_chapters(Store *store, json_t *video, int64_t id, VideoTime end, double pace) {
    size_t count = 0;
    Chapter *chapters = chapters_load(store, id, &count);
    json_t *list = json_array();
    bool has_files = count > 0;
    for (size_t i = 0; i < count; i++) {
        const Chapter *chapter = &chapters[i];
        Error absent;
        has_files = has_files && chapter_check_file(chapter, "", &absent);
        json_array_append_new(
            list,
            json_pack("{sI so so}", "first_frame", (json_int_t)chapter->first_frame, "first_s",
                      json_rounded((double)chapter->first_ns / 1e9, 6), "fingerprint",
                      json_text(chapter->fingerprint[0] ? chapter->fingerprint : NULL)));
        if (i > 0 && !follows(chapters, i, i + 1 < count ? chapter[1].start : end, pace))
            json_object_set_new(
                video, "warning",
                json_sprintf("by its date, the file from frame %zu on does not follow the one "
                             "before; if filming stopped between them, add them as separate videos",
                             chapter->first_frame));
    }
    json_object_update_new(video, json_pack("{so sb}", "chapters", list, "has_file", has_files));
    chapters_free(chapters, count);
}

static bool varies(Store *store, const json_t *described) {
    int64_t noted = json_get_integer(described, "variable");
    Error damaged;
    Video *video = noted < 0 ? video_open(store, json_get_text(described, "name"), &damaged) : NULL;
    bool variable = video ? frame_table_is_variable(&video->frames) : noted > 0;
    video_close(video);
    return variable;
}

static json_t *describe(Store *store, Statement *row, bool detailed) {
    json_t *video = row_object(row);
    int64_t id = json_get_integer(video, "id");
    VideoTime end = {json_get_integer(video, "duration_ns")};
    double pace = json_number_value(json_object_get(video, "pace"));
    json_object_del(video, "id");
    json_object_del(video, "duration_ns");
    json_object_update_new(video,
                           json_pack("{sb sb sn sn sn sn sn sn}", "variable", varies(store, video),
                                     "aligned", false, "from_us", "to_us", "skew_ppm",
                                     "residual_ms", "error_ms", "warning"));
    add_chapters(store, video, id, end, pace);
    film_describe(store, id, video);
    char *path = clip_render_path(store, json_get_text(video, "name"), 0,
                                  (size_t)json_get_integer(video, "frames"));
    json_object_set_new(video, "has_render", json_boolean(access(path, F_OK) == 0));
    free(path);
    Alignment alignment;
    Error absent;
    bool aligned = anchors_fit(store, id, &alignment, &absent);
    if (aligned) {
        add_alignment(video, &alignment, end, pace);
        char *doubt = alignment_doubt(store, id, &alignment);
        if (doubt)
            json_object_set_new(video, "warning", json_string(doubt));
        free(doubt);
    }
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
