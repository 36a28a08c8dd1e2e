#include "output/video/clip_files.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

#include "base/files.h"
#include "base/memory.h"
#include "output/video/chapters.h"
#include "store/sql.h"

/* The database holds an upload's bare file name, and any other clip's absolute path. */
#define UPLOADED_CLIPS                                                                             \
    "FROM (SELECT path, bytes FROM videos UNION ALL SELECT path, bytes FROM video_chapters) "      \
    "WHERE path NOT LIKE '%/%'"

enum { PART_KEPT_S = 86400 };

char *clip_folder_beside(const char *database, const char *name, const char *suffix) {
    return format_text("%s-videos/%s%s", database, name, suffix);
}

char *clip_folder_path(const Store *store, const char *name, const char *suffix) {
    return clip_folder_beside(store_path(store), name, suffix);
}

char *clip_chapter_path(Store *store, const char *name, size_t chapter, Error *error) {
    int64_t id;
    if (!video_find(store, name, &id, error))
        return NULL;
    size_t count = 0;
    Chapter *chapters = chapters_load(store, id, &count);
    bool found = store_ok(store, error) &&
                 (chapter < count ||
                  FAIL(error, ERROR_NOT_FOUND, "\"%s\" has no chapter %zu", name, chapter)) &&
                 chapter_check_file(&chapters[chapter], name, error);
    char *path = found ? copy_text(chapters[chapter].path) : NULL;
    chapters_free(chapters, count);
    return path;
}

char *clip_path(Store *store, const char *name, Error *error) {
    return clip_chapter_path(store, name, 0, error);
}

char *clip_upload_name(const char *name, size_t chapter) {
    return chapter ? format_text("%s.%zu" UPLOAD_SUFFIX, name, chapter)
                   : format_text("%s" UPLOAD_SUFFIX, name);
}

/* NAME.HEX. where the digits stand for all that the user has said about its alignment. */
static char *render_prefix(Store *store, const char *name) {
    Statement *row =
        store_first(store,
                    "SELECT printf('%d %d %d %f %s', id, frames, nudge_us, distance_m, (SELECT "
                    "group_concat(video_ns || '=' || t_us) FROM video_anchors WHERE video = id)) "
                    "FROM videos WHERE name = ?",
                    sql_text(name));
    const char *said = row ? row_text(row, 0) : "";
    char *prefix =
        format_text("%s.%08lx.", name, crc32(0, (const Bytef *)said, (uInt)strlen(said)));
    row_done(row);
    return prefix;
}

char *clip_render_path(Store *store, const char *name, size_t first_frame, size_t end_frame) {
    int64_t frames =
        store_integer(store, "SELECT frames FROM videos WHERE name = ?", sql_text(name));
    char *prefix = render_prefix(store, name);
    char *rest = first_frame == 0 && (int64_t)end_frame == frames
                     ? copy_text("whole" RENDER_SUFFIX)
                     : format_text("%zu-%zu" RENDER_SUFFIX, first_frame, end_frame - 1);
    char *path = clip_folder_path(store, prefix, rest);
    free(prefix);
    free(rest);
    return path;
}

const char *clip_content_type(Store *store, const char *name) {
    Statement *row =
        store_first(store, "SELECT container FROM videos WHERE name = ?", sql_text(name));
    const char *type = clip_media_type(row ? row_text(row, 0) : "");
    row_done(row);
    return type;
}

void clip_forget(Store *store, int64_t video) {
    store_run(store, "UPDATE videos SET path = NULL WHERE id = ?", sql_integer(video));
    store_run(store, "UPDATE video_chapters SET path = NULL WHERE video = ?", sql_integer(video));
}

json_t *clip_uploads(Store *store) {
    json_t *names = json_array();
    for (Statement *row = store_query(store, "SELECT path " UPLOADED_CLIPS);
         store_next(store, row);)
        json_array_append_new(names, json_string_nocheck(row_text(row, 0)));
    return names;
}

int64_t clip_uploads_bytes(Store *store) {
    return store_integer(store, "SELECT sum(bytes) " UPLOADED_CLIPS);
}

bool clip_file_prepare(const char *file, const char *path, Error *error) {
    int opened = open(file, O_RDONLY | O_CLOEXEC);
    bool durable = (opened >= 0 && fsync(opened) == 0) || fail_with_errno(error, file);
    if (opened >= 0)
        close(opened);
    return durable && file_make_folders(path, error);
}

void clip_files_sweep(const Store *store) {
    char *path = clip_folder_path(store, "", "");
    DIR *folder = opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (text_ends_with(entry->d_name, PARTIAL_SUFFIX))
            unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    free(path);
}

static bool is_current(DIR *folder, const char *file, const char *prefix) {
    struct stat status;
    return text_starts_with(file, prefix) && (text_ends_with(file, ".whole" RENDER_SUFFIX) ||
                                              (fstatat(dirfd(folder), file, &status, 0) == 0 &&
                                               time(NULL) - status.st_mtime < PART_KEPT_S));
}

/* `spared` is the prefix of the current copies, or NULL to spare none. */
static void remove_files(const Store *store, const char *name, const char *suffix,
                         const char *spared) {
    char *path = clip_folder_path(store, "", "");
    DIR *folder = opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        const char *file = entry->d_name;
        if (text_starts_with(file, name) && file[strlen(name)] == '.' &&
            text_ends_with(file, suffix) && !(spared && is_current(folder, file, spared)))
            unlinkat(dirfd(folder), file, 0);
    }
    if (folder)
        closedir(folder);
    free(path);
}

void clip_renders_tidy(Store *store, const char *name) {
    char *prefix = render_prefix(store, name);
    remove_files(store, name, RENDER_SUFFIX, prefix);
    free(prefix);
}

void clip_files_remove(const Store *store, const char *name) {
    remove_files(store, name, UPLOAD_SUFFIX, NULL);
    remove_files(store, name, RENDER_SUFFIX, NULL);
}
