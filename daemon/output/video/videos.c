#include "output/video/videos.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "output/video/anchors.h"
#include "store/sql.h"

bool video_find(Store *store, const char *name, int64_t *id, Error *error) {
    *id = store_integer(store, "SELECT id FROM videos WHERE name = ?", sql_text(name));
    return store_ok(store, error) &&
           (*id || FAIL(error, ERROR_NOT_FOUND, "there is no video \"%.80s\"", name));
}

static bool load_frames(Store *store, Video *video, Error *error) {
    Statement *row =
        store_first(store,
                    "SELECT v.frames, d.frames, pace FROM videos v JOIN video_data d ON d.video = "
                    "v.id WHERE v.id = ?",
                    sql_integer(video->id));
    size_t size = 0;
    const void *packed = row ? row_blob(row, 1, &size) : NULL;
    bool valid = packed && frame_table_unpack(packed, size, row_integer(row, 0), &video->frames);
    video->pace = row ? row_real(row, 2) : 1;
    row_done(row);
    return store_ok(store, error) &&
           (valid || FAIL(error, ERROR_DAMAGED, "the frames of \"%s\" are damaged", video->name));
}

Video *video_open(Store *store, const char *name, Error *error) {
    Video *video = allocate(1, sizeof *video);
    text_copy(video->name, NAME_SIZE, name);
    if (video_find(store, name, &video->id, error) && load_frames(store, video, error)) {
        Error unaligned;
        video->aligned = anchors_fit(store, video->id, &video->alignment, &unaligned);
        if (store_ok(store, error))
            return video;
    }
    video_close(video);
    return NULL;
}

Video *video_open_aligned(Store *store, const char *name, Error *error) {
    Video *video = video_open(store, name, error);
    if (!video || video->aligned ||
        (video->aligned = anchors_fit(store, video->id, &video->alignment, error)))
        return video;
    error_prefix(error, "%s", name);
    video_close(video);
    return NULL;
}

void video_close(Video *video) {
    if (video)
        frame_table_free(&video->frames);
    free(video);
}

bool video_check_frame(const Video *video, int64_t frame, Error *error) {
    return (frame >= 0 && frame < (int64_t)video->frames.count) ||
           FAIL(error, ERROR_INPUT, "\"%s\" has no frame %lld; its frames are 0 to %zu",
                video->name, (long long)frame, video->frames.count - 1);
}

bool video_name_is_free(Store *store, const char *name, Error *error) {
    bool taken = store_integer(store, "SELECT 1 FROM videos WHERE name = ?", sql_text(name));
    return store_ok(store, error) &&
           (!taken ||
            FAIL(error, ERROR_CONFLICT,
                 "there is already a video \"%s\"; remove it, or choose another name", name));
}

/* Converts between this machine's byte order and the stored one, in either direction. */
static void swap_doubles(void *doubles, size_t size) {
    for (char *at = doubles; at < (char *)doubles + size; at += sizeof(uint64_t)) {
        uint64_t bits;
        memcpy(&bits, at, sizeof bits);
        bits = htole64(bits);
        memcpy(at, &bits, sizeof bits);
    }
}

static void store_knocks(Store *store, int64_t id, const Onset *onsets, size_t count) {
    Buffer bytes = {0};
    buffer_add(&bytes, onsets, count * sizeof *onsets);
    swap_doubles(buffer_text(&bytes), bytes.size);
    store_run(store, "UPDATE video_data SET onsets = ? WHERE video = ?",
              sql_blob(bytes.data, bytes.size), sql_integer(id));
    store_run(store, "UPDATE videos SET unheard = NULL WHERE id = ?", sql_integer(id));
    buffer_free(&bytes);
}

void video_set_knocks(Store *store, int64_t id, const OnsetFinder *knocks) {
    size_t count = 0;
    const Onset *onsets = onset_finder_results(knocks, &count);
    store_knocks(store, id, onsets, count);
}

static int loudest_first(const void *a, const void *b) {
    double first = ((const Onset *)a)->strength, second = ((const Onset *)b)->strength;
    return (first < second) - (first > second);
}

static int earliest_first(const void *a, const void *b) {
    double first = ((const Onset *)a)->time, second = ((const Onset *)b)->time;
    return (first > second) - (first < second);
}

void video_add_knocks(Store *store, int64_t id, const OnsetFinder *knocks, VideoTime start) {
    size_t count = 0, added = 0;
    Error unheard;
    Onset *all = video_knocks(store, id, &count, &unheard);
    const Onset *more = onset_finder_results(knocks, &added);
    all = reallocate(all, count + added + 1, sizeof *all);
    for (size_t i = 0; i < added; i++)
        all[count++] = (Onset){more[i].time + (double)start.ns / 1e9, more[i].strength};
    if (count > MOST_ONSETS) {
        qsort(all, count, sizeof *all, loudest_first);
        count = MOST_ONSETS;
        qsort(all, count, sizeof *all, earliest_first);
    }
    store_knocks(store, id, all, count);
    free(all);
}

void video_set_frames(Store *store, int64_t id, const FrameTable *frames) {
    store_run(store, "UPDATE videos SET frames = ?, duration_ns = ?, variable = ? WHERE id = ?",
              sql_integer((int64_t)frames->count), sql_integer(frame_table_end(frames).ns),
              sql_integer(frame_table_is_variable(frames)), sql_integer(id));
    Buffer packed = {0};
    frame_table_pack(frames, &packed);
    store_run(store,
              "INSERT INTO video_data (video, frames) VALUES (?1, ?2) "
              "ON CONFLICT (video) DO UPDATE SET frames = ?2",
              sql_integer(id), sql_blob(packed.data, packed.size));
    buffer_free(&packed);
}

void video_set_nudge(Store *store, int64_t id, int64_t nudge_us) {
    store_run(store, "UPDATE videos SET nudge_us = ? WHERE id = ?", sql_integer(nudge_us),
              sql_integer(id));
}

void video_set_distance(Store *store, int64_t id, double metres) {
    store_run(store, "UPDATE videos SET distance_m = ? WHERE id = ?", sql_real(metres),
              sql_integer(id));
}

void video_delete(Store *store, int64_t id) {
    store_run(store, "DELETE FROM videos WHERE id = ?", sql_integer(id));
}

double video_distance(Store *store, int64_t id) {
    Statement *row =
        store_first(store, "SELECT distance_m FROM videos WHERE id = ?", sql_integer(id));
    double metres = row ? row_real(row, 0) : 0;
    row_done(row);
    return metres;
}

bool video_is_aligned_by(Store *store, const char *name, const char *device) {
    return store_integer(
        store,
        "SELECT 1 FROM videos v WHERE name = ?1 AND (device = ?2 OR EXISTS (SELECT 1 FROM video_anchors "
        "JOIN runs r ON r.id = run JOIN devices d ON d.id = r.device WHERE video = v.id AND event AND d.name = ?2))",
        sql_text(name), sql_text(device));
}

Onset *video_knocks(Store *store, int64_t id, size_t *count, Error *error) {
    Statement *row = store_first(store,
                                 "SELECT unheard, onsets FROM videos JOIN video_data ON video = id "
                                 "WHERE id = ?",
                                 sql_integer(id));
    Onset *onsets = NULL;
    if (row && row_is_null(row, 0)) {
        size_t size = 0;
        const void *bytes = row_blob(row, 1, &size);
        *count = size / sizeof *onsets;
        onsets = allocate(*count, sizeof *onsets);
        if (*count > 0)
            memcpy(onsets, bytes, *count * sizeof *onsets);
        swap_doubles(onsets, *count * sizeof *onsets);
    } else if (store_ok(store, error)) {
        error_set(error, ERROR_INPUT, "%s, so it can only be aligned by marks",
                  row ? row_text(row, 0) : "the video is gone");
    }
    row_done(row);
    return onsets;
}

static void note_file(Store *store, int64_t id, const Footage *footage, const char *path) {
    const ClipInfo *info = &footage->info;
    store_run(store,
              "UPDATE videos SET path = ?, bytes = ?, container = ?, track = ?, sound_track = ?, "
              "width = ?, height = ?, creation_us = ?, unheard = ? WHERE id = ?",
              sql_text(path), sql_integer(info->bytes), sql_text(info->container),
              sql_integer(footage->track), sql_integer(footage->sound_track),
              sql_integer(info->width), sql_integer(info->height),
              info->has_creation_time ? sql_integer(info->creation_time.us) : sql_null(),
              sql_text(footage->unheard.message), sql_integer(id));
}

bool video_insert(Store *store, const char *name, const Footage *footage, const char *path,
                  Error *error) {
    if (!video_name_is_free(store, name, error))
        return false;
    double capture_fps, pace = footage_pace(footage, &capture_fps);
    int64_t id = store_integer(
        store,
        "INSERT INTO videos (name, frames, duration_ns, variable, first_ns, pace, capture_fps, "
        "fingerprint, unheard) VALUES (?, 0, 0, 0, ?, ?, nullif(?, 0), nullif(?, ''), "
        "'the video was added without its sound') RETURNING id",
        sql_text(name), sql_integer(footage->first_ns), sql_real(pace), sql_real(capture_fps),
        sql_text(footage->fingerprint));
    video_set_frames(store, id, &footage->frames);
    if (footage->from_file)
        note_file(store, id, footage, path);
    if (footage->knocks)
        video_set_knocks(store, id, footage->knocks);
    return store_ok(store, error);
}
