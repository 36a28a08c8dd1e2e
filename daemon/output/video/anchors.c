#include "output/video/anchors.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/sql.h"
#include "store/timeline.h"

/* A stroke's ticks are found from its event's, which are those of the first stroke. */
static void insert(Store *store, int64_t video, const Tie *tie) {
    Statement *event = store_first(
        store, "SELECT run, ticks, t_us FROM visible_events WHERE id = ?", sql_integer(tie->event));
    int64_t run = event ? row_integer(event, 0) : 0;
    double ticks = event ? row_real(event, 1) : 0;
    if (event && tie->stroke > 1) {
        Timeline *timeline = timeline_open(store, run);
        int64_t after_us = subtract_bounded(tie->anchor.utc.us, row_integer(event, 2));
        UtcTime stroke = {add_bounded(timeline_utc(timeline, ticks).us, after_us)};
        ticks = timeline_ticks(timeline, stroke, ticks, ticks + 1e13);
        timeline_close(timeline);
    }
    row_done(event);
    store_run(store, "INSERT INTO video_anchors VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
              sql_integer(video), sql_integer(tie->anchor.video.ns),
              tie->frame < 0 ? sql_null() : sql_integer(tie->frame), sql_id(tie->event),
              sql_id(tie->stroke), sql_id(run), sql_real(ticks), sql_integer(tie->anchor.utc.us),
              sql_real(tie->anchor.blur));
}

void anchors_replace(Store *store, int64_t video, const Tie *ties, size_t count, const char *device,
                     double confidence) {
    store_run(store, "DELETE FROM video_anchors WHERE video = ?", sql_integer(video));
    for (size_t i = 0; i < count; i++)
        insert(store, video, &ties[i]);
    store_run(store,
              "UPDATE videos SET method = ?, device = ?, confidence = ?, nudge_us = 0 WHERE id = ?",
              sql_text(count == 0 ? NULL
                       : device   ? "taps"
                                  : "marks"),
              sql_text(device), device ? sql_real(confidence) : sql_null(), sql_integer(video));
}

/* Sound reaches the camera late, so what was heard was seen that much earlier. */
static Statement *select_anchors(Store *store, int64_t video) {
    return store_query(store,
                       "SELECT video_ns - iif(method = 'taps', round(distance_m * 1e9 / ?), 0), "
                       "run, ticks, t_us, blur, frame, event, stroke FROM video_anchors "
                       "JOIN videos ON id = video WHERE video = ? ORDER BY video_ns",
                       sql_real(SOUND_M_PER_S), sql_integer(video));
}

static Anchor anchor_of(Store *store, Statement *row) {
    Anchor anchor = {{row_integer(row, 0)}, {row_integer(row, 3)}, row_real(row, 4)};
    if (!row_is_null(row, 1)) {
        Timeline *timeline = timeline_open(store, row_integer(row, 1));
        anchor.utc = timeline_utc(timeline, row_real(row, 2));
        timeline_close(timeline);
    }
    return anchor;
}

bool anchors_fit(Store *store, int64_t video, Alignment *alignment, Error *error) {
    Anchor *anchors = NULL;
    size_t count = 0, capacity = 0;
    for (Statement *row = select_anchors(store, video); store_next(store, row);) {
        anchors = grow(anchors, &capacity, count + 1, sizeof *anchors);
        anchors[count++] = anchor_of(store, row);
    }
    Statement *row =
        store_first(store, "SELECT method = 'taps', duration_ns, nudge_us FROM videos WHERE id = ?",
                    sql_integer(video));
    bool fitted = row && count > 0
                      ? alignment_fit(anchors, count, row_integer(row, 0),
                                      (VideoTime){row_integer(row, 1)}, alignment, error)
                      : FAIL(error, ERROR_CONFLICT, "it is not aligned yet; use video sync");
    if (fitted)
        alignment->origin.us = add_bounded(alignment->origin.us, row_integer(row, 2));
    row_done(row);
    free(anchors);
    return fitted;
}

static json_t *integer_or_null(Statement *row, int column) {
    return row_is_null(row, column) ? json_null() : json_integer(row_integer(row, column));
}

json_t *anchors_describe(Store *store, int64_t video, const Alignment *alignment) {
    json_t *list = json_array();
    for (Statement *row = select_anchors(store, video); store_next(store, row);) {
        Anchor anchor = anchor_of(store, row);
        double miss_us =
            (double)subtract_bounded(alignment_utc(alignment, anchor.video).us, anchor.utc.us);
        json_array_append_new(
            list, json_pack("{so sI so so so so}", "video_s",
                            json_rounded((double)anchor.video.ns / 1e9, 6), "t_us",
                            (json_int_t)anchor.utc.us, "frame", integer_or_null(row, 5), "event",
                            integer_or_null(row, 6), "stroke", integer_or_null(row, 7), "miss_ms",
                            json_rounded(miss_us / 1e3, 2)));
    }
    return list;
}
