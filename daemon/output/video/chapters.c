#include "output/video/chapters.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "output/video/clip_files.h"
#include "store/sql.h"

/* The database holds an upload's bare file name, and any other clip's absolute path. */
static char *full_path(const Store *store, const char *noted) {
    if (!noted[0])
        return NULL;
    return noted[0] == '/' ? copy_text(noted) : clip_folder_path(store, noted, "");
}

Chapter *chapters_load(Store *store, int64_t video, size_t *count) {
    size_t frames =
        (size_t)store_integer(store, "SELECT frames FROM videos WHERE id = ?", sql_integer(video));
    Statement *row = store_query(
        store,
        "SELECT 0, 0, first_ns, path, bytes, fingerprint, creation_us FROM videos WHERE id = ?1 "
        "UNION ALL SELECT first_frame, start_ns, first_ns, path, bytes, fingerprint, creation_us "
        "FROM video_chapters WHERE video = ?1 AND first_frame > 0 AND first_frame < ?2 ORDER BY 1 "
        "LIMIT ?3",
        sql_integer(video), sql_integer((int64_t)frames), sql_integer(MOST_CHAPTERS));
    Chapter *chapters = allocate(MOST_CHAPTERS, sizeof *chapters);
    for (*count = 0; store_next(store, row); ++*count) {
        Chapter *chapter = &chapters[*count];
        *chapter = (Chapter){.first_frame = (size_t)row_integer(row, 0),
                             .end_frame = frames,
                             .start = {row_integer(row, 1)},
                             .first_ns = row_integer(row, 2),
                             .path = full_path(store, row_text(row, 3)),
                             .bytes = row_integer(row, 4),
                             .created = {row_integer(row, 6)}};
        text_copy(chapter->fingerprint, FINGERPRINT_SIZE, row_text(row, 5));
        if (*count > 0)
            chapter[-1].end_frame = chapter->first_frame;
    }
    return chapters;
}

void chapters_free(Chapter *chapters, size_t count) {
    for (size_t i = 0; i < count; i++)
        free(chapters[i].path);
    free(chapters);
}

bool chapter_check_file(const Chapter *chapter, const char *video, Error *error) {
    struct stat status;
    if (!chapter->path)
        return FAIL(error, ERROR_NOT_FOUND, "no file of \"%s\" is kept here", video);
    return (stat(chapter->path, &status) == 0 && status.st_size == chapter->bytes) ||
           FAIL(error, ERROR_NOT_FOUND, "%s is gone, or has changed since it was added",
                chapter->path);
}

bool chapter_is_next(Store *store, const char *video, size_t number, Error *error) {
    int64_t id;
    if (number == 0)
        return video_name_is_free(store, video, error);
    if (!video_find(store, video, &id, error))
        return false;
    int64_t next = store_integer(store, "SELECT 1 + count(*) FROM video_chapters WHERE video = ?",
                                 sql_integer(id));
    return store_ok(store, error) &&
           (next == (int64_t)number ||
            FAIL(error, ERROR_CONFLICT, "the next chapter of \"%s\" is number %lld", video,
                 (long long)next));
}

static bool can_follow(Store *store, const Video *video, const Footage *footage, Error *error) {
    bool resized = footage->from_file &&
                   store_integer(store, "SELECT width != ? OR height != ? FROM videos WHERE id = ?",
                                 sql_integer(footage->info.width),
                                 sql_integer(footage->info.height), sql_integer(video->id));
    double ratio =
        frame_table_usual_rate(&footage->frames) / frame_table_usual_rate(&video->frames);
    bool steady = footage->frames.count > 1 && !frame_table_is_variable(&footage->frames) &&
                  !frame_table_is_variable(&video->frames);
    return !(resized || (steady && fabs(ratio - 1) > 0.02)) ||
           FAIL(error, ERROR_INPUT,
                "its %s is not that of the chapters before it; add each take as a video of its own",
                resized ? "picture size" : "frame rate");
}

static bool append(Store *store, Video *video, size_t number, const Footage *footage,
                   const char *path, Error *error) {
    const ClipInfo *info = &footage->info;
    size_t first_frame = video->frames.count;
    VideoTime start = frame_table_end(&video->frames);
    if (!can_follow(store, video, footage, error) ||
        !frame_table_append(&video->frames, &footage->frames, error))
        return false;
    store_run(store, "INSERT INTO video_chapters VALUES (?, ?, ?, ?, ?, ?, ?, nullif(?, ''), ?)",
              sql_integer(video->id), sql_integer((int64_t)number),
              sql_integer((int64_t)first_frame), sql_integer(start.ns),
              sql_integer(footage->first_ns), sql_text(path), sql_id(info->bytes),
              sql_text(footage->fingerprint),
              sql_id(info->has_creation_time ? info->creation_time.us : 0));
    video_set_frames(store, video->id, &video->frames);
    if (footage->knocks)
        video_add_knocks(store, video->id, footage->knocks, start);
    return store_ok(store, error);
}

bool chapter_add(Store *store, const char *name, size_t number, const Footage *footage,
                 const char *path, Error *error) {
    if (number == 0)
        return video_insert(store, name, footage, path, error);
    Video *video =
        chapter_is_next(store, name, number, error) ? video_open(store, name, error) : NULL;
    bool added = video && append(store, video, number, footage, path, error);
    video_close(video);
    return added;
}

/* GX010042.MP4 is the first chapter of take 42. Older models begin with GOPR0042.MP4, and go on
 * with GP010042.MP4. */
static bool read_gopro_name(const char *path, int *take, int *chapter) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    bool opening = strncasecmp(name, "GOPR", 4) == 0;
    if (strlen(name) < 9 || toupper((unsigned char)name[0]) != 'G' ||
        !isalpha((unsigned char)name[1]) ||
        strspn(name + (opening ? 4 : 2), "0123456789") != (opening ? 4U : 6U) || name[8] != '.')
        return false;
    *take = (int)strtol(name + 4, NULL, 10);
    *chapter = opening ? 0 : (name[2] - '0') * 10 + name[3] - '0';
    return true;
}

static int by_chapter(const void *a, const void *b) {
    int take = 0, first = 0, second = 0;
    read_gopro_name(*(const char *const *)a, &take, &first);
    read_gopro_name(*(const char *const *)b, &take, &second);
    return first - second;
}

bool chapters_order(const char **paths, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++)
        for (size_t earlier = 0; earlier < i; earlier++)
            if (text_equal(paths[i], paths[earlier]))
                return FAIL(error, ERROR_INPUT, "%s is given twice", paths[i]);
    int takes[2] = {0}, chapters[2] = {0};
    for (size_t i = 0; i < count; i++)
        if (!read_gopro_name(paths[i], takes, chapters))
            return true;
    qsort(paths, count, sizeof *paths, by_chapter);
    for (size_t i = 1; i < count; i++) {
        read_gopro_name(paths[i - 1], &takes[0], &chapters[0]);
        read_gopro_name(paths[i], &takes[1], &chapters[1]);
        if (takes[0] != takes[1])
            return FAIL(error, ERROR_INPUT,
                        "%s and %s are different takes: chapters share their last four digits",
                        paths[i - 1], paths[i]);
        if (chapters[1] != chapters[0] + 1)
            return FAIL(error, ERROR_INPUT, "%s is not the chapter that follows %s", paths[i],
                        paths[i - 1]);
    }
    return true;
}
