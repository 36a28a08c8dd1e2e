#include "output/video/anchors.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "output/video/film_time.h"
#include "store/clock_ties.h"
#include "store/sql.h"
#include "store/timeline.h"

/* A stroke's ticks are found from its event's, which are those of the first stroke. */
static void insert(Store *store, int64_t video, const Tie *tie) {
    Statement *event = store_first(
        store, "SELECT run, ticks, t_us FROM visible_events WHERE id = ?", sql_integer(tie->event));
    int64_t run = event ? row_integer(event, 0) : tie->point.run;
    double ticks = event ? row_real(event, 1) : tie->point.ticks;
    if (event && tie->stroke > 1) {
        Timeline *timeline = timeline_open(store, run);
        int64_t after_us = subtract_bounded(tie->anchor.utc.us, row_integer(event, 2));
        UtcTime stroke = {add_bounded(timeline_utc(timeline, ticks).us, after_us)};
        ticks = timeline_ticks(timeline, stroke, ticks, ticks + 1e13);
        timeline_close(timeline);
    }
    row_done(event);
    store_run(store, "INSERT INTO video_anchors VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
              sql_integer(video), sql_integer(tie->anchor.video.ns),
              tie->frame < 0 ? sql_null() : sql_integer(tie->frame), sql_id(tie->event),
              sql_id(tie->stroke), sql_id(run), sql_real(ticks), sql_integer(tie->anchor.utc.us),
              sql_real(tie->anchor.blur), sql_integer(event ? 0 : tie->point.after_us));
}

void anchors_replace(Store *store, int64_t video, const Tie *ties, size_t count, const char *device,
                     double confidence) {
    store_run(store, "DELETE FROM video_anchors WHERE video = ?", sql_integer(video));
    store_run(store, "DELETE FROM video_matches WHERE video = ?", sql_integer(video));
    for (size_t i = 0; i < count; i++)
        insert(store, video, &ties[i]);
    store_run(
        store,
        "UPDATE videos SET method = coalesce(?, (SELECT 'camera' FROM films WHERE video = id)), "
        "device = ?, confidence = ?, nudge_us = 0 WHERE id = ?",
        sql_text(count == 0 ? NULL
                 : device   ? "taps"
                            : "marks"),
        sql_text(device), device ? sql_real(confidence) : sql_null(), sql_integer(video));
}

/* Sound reaches the camera late, so what was heard was seen that much earlier. */
static Statement *select_anchors(Store *store, int64_t video) {
    return store_query(store,
                       "SELECT video_ns - iif(method IN ('taps', 'sound'), "
                       "round(distance_m * 1e9 / ?), 0), "
                       "run, ticks, after_us, t_us, blur, frame, event, stroke FROM video_anchors "
                       "JOIN videos ON id = video WHERE video = ? ORDER BY video_ns",
                       sql_real(SOUND_M_PER_S), sql_integer(video));
}

static ClockPoint point_of(Statement *row) {
    return (ClockPoint){
        row_integer(row, 1), row_real(row, 2), row_integer(row, 3), {row_integer(row, 4)}};
}

static Anchor anchor_of(Store *store, Statement *row) {
    ClockPoint point = point_of(row);
    return (Anchor){{row_integer(row, 0)}, clock_point_utc(store, &point), row_real(row, 5)};
}

/* The timeline of an anchor, if all of them are on the clock of one boot of the gateway. */
static Timeline *open_common_boot(Store *store, int64_t video) {
    Timeline *common = NULL;
    bool shared = true;
    for (Statement *row = select_anchors(store, video); store_next(store, row);) {
        Timeline *timeline = timeline_open(store, row_integer(row, 1));
        shared = shared && timeline_boot(timeline) &&
                 (!common || timeline_boot(timeline) == timeline_boot(common));
        timeline_close(common);
        common = timeline;
    }
    if (shared)
        return common;
    timeline_close(common);
    return NULL;
}

/* With gateway time in the place of UTC. */
static Anchor anchor_on_gateway(Store *store, Statement *row) {
    ClockPoint point = point_of(row);
    Timeline *timeline = timeline_open(store, point.run);
    int64_t us = add_bounded(timeline_mono(timeline, point.ticks).ns, NS_PER_US / 2) / NS_PER_US;
    timeline_close(timeline);
    return (Anchor){{row_integer(row, 0)}, {add_bounded(us, point.after_us)}, row_real(row, 5)};
}

static UtcTime gateway_to_utc(void *timeline, UtcTime time) {
    return timeline_utc_of_mono(timeline, (MonoTime){round_bounded((double)time.us * 1e3)});
}

static void take_error_of_match(Store *store, int64_t video, Alignment *alignment) {
    Statement *row = store_first(
        store, "SELECT error_s, reference_error_s, residual_s FROM video_matches WHERE video = ?",
        sql_integer(video));
    if (!row)
        return;
    alignment->error = hypot(row_real(row, 0), row_real(row, 1));
    alignment->residual = row_is_null(row, 2) ? NAN : row_real(row, 2);
    row_done(row);
}

/* A camera keeps a steady rate against the gateway's crystal, and not against a steered UTC. */
bool anchors_fit(Store *store, int64_t video, Alignment *alignment, Error *error) {
    if (!store_integer(store, "SELECT 1 FROM video_anchors WHERE video = ?", sql_integer(video)) &&
        film_alignment(store, video, alignment))
        return true;
    Timeline *gateway = open_common_boot(store, video);
    Anchor *anchors = NULL;
    size_t count = 0, capacity = 0;
    for (Statement *row = select_anchors(store, video); store_next(store, row);) {
        anchors = grow(anchors, &capacity, count + 1, sizeof *anchors);
        anchors[count++] = (gateway ? anchor_on_gateway : anchor_of)(store, row);
    }
    Statement *row = store_first(
        store,
        "SELECT method = 'taps', duration_ns, nudge_us, method IN ('marks', 'motion'), pace "
        "FROM videos WHERE id = ?",
        sql_integer(video));
    VideoTime end = {row ? row_integer(row, 1) : 0};
    bool fitted = !row || count == 0
                      ? FAIL(error, ERROR_CONFLICT, "it is not aligned yet; use video sync")
                  : row_integer(row, 3)
                      ? alignment_fit_paced(anchors, count, row_real(row, 4), end, alignment, error)
                      : alignment_fit(anchors, count, row_integer(row, 0), end, alignment, error);
    if (fitted)
        alignment->origin.us = add_bounded(alignment->origin.us, row_integer(row, 2));
    if (fitted)
        take_error_of_match(store, video, alignment);
    if (fitted && gateway)
        alignment_bend(alignment, end, gateway_to_utc, gateway);
    row_done(row);
    timeline_close(gateway);
    free(anchors);
    return fitted;
}

ClockPoint anchors_point(Store *store, int64_t video, const Alignment *alignment, VideoTime time) {
    ClockPoint nearest = {0};
    int64_t least = INT64_MAX;
    for (Statement *row = select_anchors(store, video); store_next(store, row);) {
        int64_t distance = llabs(subtract_bounded(row_integer(row, 0), time.ns));
        if (distance < least) {
            least = distance;
            nearest = point_of(row);
        }
    }
    return clock_point_beside(store, &nearest, alignment_utc(alignment, time));
}

typedef struct {
    Store *store;
    int64_t video;
    const Alignment *alignment;
} AlignedVideo;

static ClockPoint locate(void *context, VideoTime time) {
    const AlignedVideo *aligned = context;
    return anchors_point(aligned->store, aligned->video, aligned->alignment, time);
}

void anchors_move_loggers(Store *store, int64_t video, const Alignment *alignment) {
    clock_ties_follow_video(store, video, locate, &(AlignedVideo){store, video, alignment});
}

void anchors_let_go_of(Store *store, int64_t video, const char *device) {
    Statement *row = store_query(
        store,
        "SELECT a.rowid, run, ticks, after_us, t_us FROM video_anchors a JOIN runs r ON "
        "r.id = run JOIN devices d ON d.id = r.device WHERE video = ? AND d.name = ?",
        sql_integer(video), sql_text(device));
    while (store_next(store, row)) {
        ClockPoint point = point_of(row);
        store_run(store, "UPDATE video_anchors SET run = NULL, t_us = ? WHERE rowid = ?",
                  sql_integer(clock_point_utc(store, &point).us), sql_integer(row_integer(row, 0)));
    }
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
                            (json_int_t)anchor.utc.us, "frame", integer_or_null(row, 6), "event",
                            integer_or_null(row, 7), "stroke", integer_or_null(row, 8), "miss_ms",
                            json_rounded(miss_us / 1e3, 2)));
    }
    return list;
}
