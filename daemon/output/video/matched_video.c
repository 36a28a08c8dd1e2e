#include "output/video/matched_video.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "output/video/anchors.h"
#include "output/video/doubt.h"
#include "store/sql.h"

/* References form no circle, unless the database was edited. */
enum { LONGEST_CHAIN = 32 };

/* With no rate there is only the middle to tie. */
static size_t ties_of(const Video *video, const ClockLine *line, Tie ties[2]) {
    const double times[] = {line->has_rate ? line->first : line->middle, line->last};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        ties[i] = (Tie){.anchor = {{round_bounded(times[i] / video->pace * 1e9)}, {0}, line->error},
                        .frame = -1};
    return line->has_rate ? 2 : 1;
}

static void note_match(Store *store, const Video *video, const ClockLine *line, const char *device,
                       int64_t reference) {
    double end = (double)frame_table_end(&video->frames).ns / 1e9 * video->pace;
    store_run(store, "UPDATE videos SET method = ?, device = ? WHERE id = ?",
              sql_text(reference ? "sound" : "motion"), sql_text(device), sql_integer(video->id));
    store_run(store, "INSERT INTO video_matches VALUES (?, ?, ?, ?, ?, ?, 0)",
              sql_integer(video->id), sql_real(clock_line_error(line, 0, end)),
              isnan(line->residual) ? sql_null() : sql_real(line->residual), sql_id(reference),
              sql_integer(round_bounded(clock_line_other(line, 0) * 1e9)),
              sql_real(1 + line->skew));
}

void video_align_by_motion(Store *store, const Video *video, const ClockLine *line,
                           const char *device, UtcTime origin) {
    Tie ties[2];
    size_t count = ties_of(video, line, ties);
    for (Tie *tie = ties; tie < ties + count; tie++) {
        double felt = clock_line_other(line, (double)tie->anchor.video.ns / 1e9 * video->pace);
        tie->anchor.utc.us = add_bounded(origin.us, round_bounded(felt * 1e6));
        tie->point = clock_point_near(store, device, tie->anchor.utc, INT64_MAX);
    }
    anchors_replace(store, video->id, ties, count, NULL, 0);
    note_match(store, video, line, device, 0);
}

void video_align_by_sound(Store *store, const Video *video, const ClockLine *line,
                          int64_t reference) {
    Tie ties[2];
    anchors_replace(store, video->id, ties, ties_of(video, line, ties), NULL, 0);
    note_match(store, video, line, NULL, reference);
}

void video_doubt_match(Store *store, const Video *video) {
    store_run(store, "UPDATE video_matches SET error_s = ? WHERE video = ?", sql_real(INFINITY),
              sql_integer(video->id));
}

/* The same moment as a reading of its run's counter, so that it follows a change of rate too. */
static ClockPoint in_ticks(Store *store, ClockPoint point) {
    if (!point.run)
        return point;
    Timeline *timeline = timeline_open(store, point.run);
    point.ticks = timeline_ticks(timeline, point.utc, point.ticks - 1e13, point.ticks + 1e13);
    point.after_us = subtract_bounded(point.utc.us, timeline_utc(timeline, point.ticks).us);
    timeline_close(timeline);
    return point;
}

/* Puts a video's anchors where its reference has the same sounds. With no aligned reference it
 * stays where it is. */
static void place(Store *store, int64_t video) {
    int64_t reference = store_integer(store, "SELECT reference FROM video_matches WHERE video = ?",
                                      sql_integer(video));
    Alignment alignment;
    Error unaligned;
    if (!reference || !anchors_fit(store, reference, &alignment, &unaligned))
        return;
    int64_t delay_ns = round_bounded(video_distance(store, reference) / SOUND_M_PER_S * 1e9);
    Statement *row = store_query(store,
                                 "SELECT a.rowid, offset_ns + rate * video_ns FROM video_anchors a "
                                 "JOIN video_matches USING (video) WHERE video = ?",
                                 sql_integer(video));
    while (store_next(store, row)) {
        VideoTime seen = {round_bounded(row_real(row, 1)) - delay_ns};
        ClockPoint point = in_ticks(store, anchors_point(store, reference, &alignment, seen));
        store_run(
            store,
            "UPDATE video_anchors SET run = ?, ticks = ?, after_us = ?, t_us = ? WHERE rowid = ?",
            sql_id(point.run), sql_real(point.ticks), sql_integer(point.after_us),
            sql_integer(point.utc.us), sql_integer(row_integer(row, 0)));
    }
    char *doubt = alignment_doubt(store, reference, &alignment);
    store_run(store, "UPDATE video_matches SET reference_error_s = ? WHERE video = ?",
              sql_real(doubt ? INFINITY : alignment.error), sql_integer(video));
    free(doubt);
}

static int64_t next_follower(Store *store, int64_t video, int64_t after) {
    return store_integer(store,
                         "SELECT min(video) FROM video_matches WHERE reference = ? AND video > ?",
                         sql_integer(video), sql_integer(after));
}

// NOLINTNEXTLINE(misc-no-recursion)
static bool settle(Store *store, int64_t video, int depth, Error *error) {
    place(store, video);
    Alignment alignment;
    bool fits = anchors_fit(store, video, &alignment, error);
    if (fits)
        anchors_move_loggers(store, video, &alignment);
    for (int64_t follower = 0;
         fits && depth < LONGEST_CHAIN && (follower = next_follower(store, video, follower));)
        fits = settle(store, follower, depth + 1, error);
    return fits;
}

bool video_settle(Store *store, int64_t video, Error *error) {
    bool fits = settle(store, video, 0, error);
    return store_ok(store, error) && fits;
}

bool video_follows(Store *store, int64_t video, int64_t leader) {
    return store_integer(store,
                         "WITH RECURSIVE above (id) AS (SELECT ? UNION SELECT reference FROM "
                         "video_matches JOIN above ON video = id) SELECT 1 FROM above WHERE id = ?",
                         sql_integer(video), sql_integer(leader));
}
