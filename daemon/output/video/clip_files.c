#include "output/video/clip_files.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "output/video/videos.h"
#include "store/sql.h"

/* The database holds an upload's bare file name, and any other clip's absolute path. */
#define UPLOADED_CLIPS "FROM videos WHERE path NOT LIKE '%/%'"

char *clip_folder_path(const Store *store, const char *name, const char *suffix) {
    return format_text("%s-videos/%s%s", store_path(store), name, suffix);
}

char *clip_path(Store *store, const char *name, Error *error) {
    int64_t id;
    if (!video_find(store, name, &id, error))
        return NULL;
    Statement *row = store_first(
        store, "SELECT path, bytes FROM videos WHERE id = ? AND path NOT NULL", sql_integer(id));
    if (!row) {
        error_set(error, ERROR_NOT_FOUND, "no file of \"%s\" is kept here", name);
        return NULL;
    }
    const char *noted = row_text(row, 0);
    char *path = noted[0] == '/' ? copy_text(noted) : clip_folder_path(store, noted, "");
    struct stat status;
    bool same = stat(path, &status) == 0 && status.st_size == row_integer(row, 1);
    row_done(row);
    if (same)
        return path;
    error_set(error, ERROR_NOT_FOUND, "%s is gone, or has changed since it was added", path);
    free(path);
    return NULL;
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

void clip_files_remove(const Store *store, const char *name) {
    static const char *const suffixes[] = {UPLOAD_SUFFIX, RENDER_SUFFIX};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        char *path = clip_folder_path(store, name, suffixes[i]);
        unlink(path);
        free(path);
    }
}
