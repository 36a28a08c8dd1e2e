#include "output/camera/films.h"

#include <dirent.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/files.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "output/camera/capture.h"
#include "output/camera/take.h"
#include "output/video/clip_files.h"
#include "output/video/videos.h"
#include "store/sql.h"
#include "store/timeline.h"

#define CONVERSION_FILE "film.converting"
#define MJPEG_SUFFIX ".mjpeg" UPLOAD_SUFFIX
#define DAMAGED_SUFFIX ".damaged"
#define KEPT_FILMS "FROM films JOIN videos ON id = video WHERE path IS NOT NULL "

json_t *recordings_to_film(Store *store) {
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    int64_t boot = boot_find(store, boot_id);
    UtcTime now = boot ? boot_utc(store, boot, mono_now()) : utc_now();
    json_t *open = json_array();
    /* One that was begun "now" has begun, even if the date has since been set back. */
    Statement *row = store_query(
        store,
        "SELECT id, name FROM recordings WHERE (from_us <= ?1 OR from_boot IS NOT NULL) AND "
        "(to_us IS NULL OR (to_us > ?1 AND to_boot IS NULL)) ORDER BY id",
        sql_integer(now.us));
    while (store_next(store, row))
        json_array_append_new(open, row_object(row));
    return open;
}

/* Sorted by name, takes are in the order of filming. */
char *film_stem(const Store *store, const char *camera, int64_t recording, MonoTime origin) {
    char name[NAME_SIZE + 80];
    snprintf(name, sizeof name, "%lld+%lld+%s+%lld", (long long)(utc_now().us / 1000),
             (long long)origin.ns, camera, (long long)recording);
    return clip_folder_path(store, name, "");
}

/* The names in the clips' folder that end so, without that ending. */
static json_t *list_stems(const char *database, const char *suffix) {
    char *folder = clip_folder_beside(database, "", "");
    struct dirent **entries = NULL;
    json_t *stems = json_array();
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (text_ends_with(name, suffix))
            json_array_append_new(stems, json_stringn(name, strlen(name) - strlen(suffix)));
        free(entries[i]);
    }
    free(entries);
    free(folder);
    return stems;
}

static bool has_any(const char *database, const char *suffix) {
    json_t *stems = list_stems(database, suffix);
    bool any = json_array_size(stems) > 0;
    json_decref(stems);
    return any;
}

bool films_have_takes(const char *database) {
    return has_any(database, ENDED_SUFFIX);
}

static bool move(const char *database, const char *stem, const char *suffix, const char *new_stem,
                 const char *new_suffix, Error *error) {
    char *from = clip_folder_beside(database, stem, suffix),
         *to = clip_folder_beside(database, new_stem, new_suffix);
    bool moved = rename(from, to) == 0 || fail_with_errno(error, from);
    file_sync_folder(to);
    free(from);
    free(to);
    return moved;
}

static void remove_file(const char *database, const char *stem, const char *suffix) {
    char *path = clip_folder_beside(database, stem, suffix);
    unlink(path);
    free(path);
}

bool films_recover(const char *database) {
    json_t *stems = list_stems(database, GROWING_SUFFIX);
    for (size_t i = 0; i < json_array_size(stems); i++) {
        const char *stem = json_string_value(json_array_get(stems, i));
        Error error;
        if (!move(database, stem, GROWING_SUFFIX, stem, ENDED_SUFFIX, &error))
            log_warning("cannot recover a film: %s", error.message);
    }
    json_decref(stems);
    remove_file(database, CONVERSION_FILE, "");
    return has_any(database, MJPEG_SUFFIX);
}

/* RECORDING-CAMERA, with a number after it if that is taken. */
static void choose_name(Store *store, const Slate *slate, char name[NAME_SIZE]) {
    Statement *row = store_first(store, "SELECT name FROM recordings WHERE id = ?",
                                 sql_integer(slate->recording_id));
    char *whole = format_text("%s-%s", row ? row_text(row, 0) : slate->recording, slate->camera);
    row_done(row);
    text_copy(name, NAME_SIZE, whole);
    for (int number = 2;
         store_integer(store, "SELECT 1 FROM videos WHERE name = ?", sql_text(name)); number++)
        snprintf(name, NAME_SIZE, "%.*s-%d", NAME_SIZE - 13, whole, number);
    free(whole);
}

static bool insert_film(Store *store, const char *stem, const SealedTake *take, int file,
                        Error *error) {
    const Slate *slate = &take->slate;
    Footage footage = {.frames = take->frames,
                       .from_file = true,
                       .info = {.width = take->width,
                                .height = take->height,
                                .bytes = lseek(file, 0, SEEK_END),
                                .container = "mov,mp4,m4a,3gp,3g2,mj2"},
                       .track = FIRST_TRACK,
                       .sound_track = NO_TRACK,
                       .unheard = {ERROR_INPUT, "the gateway's camera records no sound"}};
    clip_fingerprint(file, footage.info.bytes, footage.fingerprint);
    char name[NAME_SIZE];
    choose_name(store, slate, name);
    char *path = format_text("%s%s", name, take->is_h264 ? UPLOAD_SUFFIX : MJPEG_SUFFIX);
    int64_t id = 0;
    bool inserted =
        video_insert(store, name, &footage, path, error) && video_find(store, name, &id, error);
    free(path);
    if (!inserted)
        return false;
    store_run(store, "INSERT INTO films VALUES (?, ?, ?, ?, ?, ?, ?)", sql_integer(id),
              sql_text(slate->camera), sql_text(stem), sql_text(slate->boot_id),
              sql_integer(slate->origin.ns),
              isnan(slate->delay_ms) ? sql_null() : sql_integer(llround(slate->delay_ms * 1e6)),
              sql_integer(take->is_h264));
    store_run(store, "UPDATE videos SET method = 'camera' WHERE id = ?", sql_integer(id));
    return true;
}

static bool seal_and_insert(Store *store, const char *stem, Error *error) {
    char *path = clip_folder_path(store, stem, ENDED_SUFFIX);
    int file = open(path, O_RDWR | O_CLOEXEC);
    SealedTake take = {0};
    bool sealed =
        (file >= 0 || fail_with_errno(error, "cannot open it")) && take_seal(file, &take, error);
    Error unused;
    if (!sealed && file >= 0 && error->kind == ERROR_NOT_FOUND)
        unlink(path);
    else if (!sealed && error->kind == ERROR_DAMAGED)
        move(store_path(store), stem, ENDED_SUFFIX, stem, DAMAGED_SUFFIX, &unused);
    bool inserted = sealed && store_begin(store, error) &&
                    store_end(store, insert_film(store, stem, &take, file, error), error);
    if (file >= 0)
        close(file);
    frame_table_free(&take.frames);
    free(path);
    return inserted;
}

/* The file keeps its name until the video is committed, so that a crash between loses nothing. */
static bool add_take(Store *store, const char *stem, Error *error) {
    if (!store_integer(store, "SELECT 1 FROM films WHERE take = ?", sql_text(stem)) &&
        !seal_and_insert(store, stem, error))
        return error->kind == ERROR_NOT_FOUND;
    Statement *row =
        store_first(store, "SELECT path, name " KEPT_FILMS "AND take = ?", sql_text(stem));
    bool moved = !row || move(store_path(store), stem, ENDED_SUFFIX, row_text(row, 0), "", error);
    if (row && moved)
        log_info("filmed the video %s", row_text(row, 1));
    row_done(row);
    if (!moved || !store_ok(store, error))
        return false;
    remove_file(store_path(store), stem,
                ENDED_SUFFIX); /* if its video's file was deleted meanwhile */
    return true;
}

bool films_add_takes(Store *store, Error *error) {
    json_t *stems = list_stems(store_path(store), ENDED_SUFFIX);
    bool all = true;
    for (size_t i = 0; i < json_array_size(stems); i++) {
        const char *stem = json_string_value(json_array_get(stems, i));
        Error failure;
        if (!add_take(store, stem, &failure)) {
            *error = failure;
            all = FAIL_WITHIN(error, "cannot make a video of %s" ENDED_SUFFIX, stem);
        }
    }
    json_decref(stems);
    return all;
}

int64_t film_next_unplayable(Store *store, int64_t after) {
    return store_integer(store, "SELECT id " KEPT_FILMS "AND NOT playable AND id > ? ORDER BY id",
                         sql_integer(after));
}

typedef struct {
    const char *database;
    Progress progress;
} Conversion;

static bool may_convert(void *context, double share, Error *error) {
    const Conversion *conversion = context;
    return progress_report(conversion->progress, share, error) &&
           disk_has_spare_room(conversion->database, 0, "it", error);
}

static bool ignore_line(void *context, char *line, Error *error) {
    (void)context, (void)line, (void)error;
    return true;
}

static bool encode(const Store *store, int from, int to, Progress progress, Error *error) {
    struct stat status = {0};
    fstat(from, &status);
    Conversion conversion = {store_path(store), progress};
    Tool tool = {.words = (const char *[]){"ffmpeg",
                                           "-nostdin",
                                           TOOL_GUARDS,
                                           "-copyts",
                                           "-i",
                                           TOOL_CLIP,
                                           "-fps_mode",
                                           "passthrough",
                                           CAMERA_H264("superfast"),
                                           "-crf",
                                           "21",
                                           "-video_track_timescale",
                                           "1000000",
                                           "-movie_timescale",
                                           "1000000",
                                           "-f",
                                           "mp4",
                                           "-y",
                                           TOOL_OUTPUT,
                                           NULL},
                 .files = {from, 0, to},
                 .seconds = 600 + (double)status.st_size / 1e5,
                 .take_line = ignore_line,
                 .progress = {may_convert, &conversion}};
    return disk_has_spare_room(store_path(store), status.st_size / 8, "it", error) &&
           tool_run(&tool, error) && (fsync(to) == 0 || fail_with_errno(error, "cannot sync it"));
}

/* A frame that came damaged from the camera is not in the new file, so its frames are read anew. */
static bool replace_file(Store *store, int64_t video, const char *name, const Footage *footage,
                         Error *error) {
    if (!store_run(store,
                   "UPDATE videos SET path = name || '" UPLOAD_SUFFIX
                   "', bytes = ?, fingerprint = ?, "
                   "first_ns = ?, width = ?, height = ? WHERE id = ? AND path IS NOT NULL",
                   sql_integer(footage->info.bytes), sql_text(footage->fingerprint),
                   sql_integer(footage->first_ns), sql_integer(footage->info.width),
                   sql_integer(footage->info.height), sql_integer(video)))
        return true;
    store_run(store, "UPDATE films SET playable = 1, origin_ns = origin_ns + ? WHERE video = ?",
              sql_integer(footage->first_ns), sql_integer(video));
    video_set_frames(store, video, &footage->frames);
    return move(store_path(store), CONVERSION_FILE, "", name, UPLOAD_SUFFIX, error);
}

bool film_convert(Store *store, int64_t video, Progress progress, Error *error) {
    char name[NAME_SIZE];
    Statement *row = store_first(store, "SELECT name FROM videos WHERE id = ?", sql_integer(video));
    text_copy(name, NAME_SIZE, row ? row_text(row, 0) : "");
    row_done(row);
    char *old_path = clip_folder_path(store, name, MJPEG_SUFFIX),
         *new_path = clip_folder_path(store, CONVERSION_FILE, "");
    int from = tool_open_clip(old_path, error),
        to = from < 0 ? -1 : open(new_path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0660);
    Footage footage = {.track = FIRST_TRACK, .sound_track = FIRST_TRACK};
    bool converted = from >= 0 && (to >= 0 || fail_with_errno(error, new_path)) &&
                     encode(store, from, to, progress, error) &&
                     footage_read(&footage, to, progress, error) && store_begin(store, error) &&
                     store_end(store, replace_file(store, video, name, &footage, error), error);
    if (converted)
        unlink(old_path);
    unlink(new_path);
    if (from >= 0)
        close(from);
    if (to >= 0)
        close(to);
    footage_free(&footage);
    free(old_path);
    free(new_path);
    return converted || FAIL_WITHIN(error, "cannot convert %s for browsers", name);
}

int64_t films_bytes(Store *store) {
    int64_t bytes = store_integer(store, "SELECT sum(bytes) " KEPT_FILMS);
    char *path = clip_folder_path(store, "", "");
    DIR *folder = opendir(path);
    struct stat status;
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if ((text_ends_with(entry->d_name, GROWING_SUFFIX) ||
             text_ends_with(entry->d_name, ENDED_SUFFIX)) &&
            fstatat(dirfd(folder), entry->d_name, &status, 0) == 0)
            bytes += status.st_size;
    if (folder)
        closedir(folder);
    free(path);
    return bytes;
}

json_t *films_list(Store *store) {
    json_t *films = json_array();
    Statement *row = store_query(
        store, "SELECT b.id, origin_ns, duration_ns, v.id, name, bytes, trusted FROM films f "
               "JOIN videos v ON v.id = video JOIN boots b ON b.boot_id = f.boot_id "
               "WHERE path IS NOT NULL ORDER BY 1, 2");
    while (store_next(store, row)) {
        int64_t boot = row_integer(row, 0);
        MonoTime origin = {row_integer(row, 1)}, end = mono_after(origin, row_integer(row, 2));
        int64_t from_us = boot_utc(store, boot, origin).us;
        size_t at = json_array_size(films); /* a later boot may have had an earlier date */
        while (at > 0 && json_get_integer(json_array_get(films, at - 1), "from_us") > from_us)
            at--;
        json_array_insert_new(films, at,
                              json_pack("{sI ss sI sb sI sI}", "id",
                                        (json_int_t)row_integer(row, 3), "name", row_text(row, 4),
                                        "bytes", (json_int_t)row_integer(row, 5), "trusted",
                                        row_integer(row, 6) != 0, "from_us", (json_int_t)from_us,
                                        "to_us", (json_int_t)boot_utc(store, boot, end).us));
    }
    return films;
}

static bool is_covered(Store *store, const json_t *film) {
    return store_integer(store,
                         "SELECT 1 FROM recordings WHERE from_us < ?2 AND coalesce(to_us, ?2) > ?1",
                         sql_integer(json_get_integer(film, "from_us")),
                         sql_integer(json_get_integer(film, "to_us")));
}

/* Deletes films that ended before `before`, until `excess_bytes` are gone. */
static bool delete_films(Store *store, UtcTime before, int64_t excess_bytes, Error *error) {
    json_t *films = films_list(store);
    bool ok = store_ok(store, error);
    for (size_t i = 0; ok && excess_bytes > 0 && i < json_array_size(films); i++) {
        const json_t *film = json_array_get(films, i);
        bool due = before.us == UTC_LATEST.us || (json_is_true(json_object_get(film, "trusted")) &&
                                                  json_get_integer(film, "to_us") < before.us);
        if (!due || is_covered(store, film) || !(ok = store_begin(store, error)))
            continue;
        /* A recording may have been named since we looked. */
        bool goes = !is_covered(store, film);
        if (goes)
            clip_forget(store, json_get_integer(film, "id"));
        if ((ok = store_commit(store, error)) && goes) {
            clip_files_remove(store, json_get_text(film, "name"));
            log_info("retention deleted the file of the video %s", json_get_text(film, "name"));
            excess_bytes -= json_get_integer(film, "bytes");
        }
    }
    json_decref(films);
    return ok && store_ok(store, error);
}

bool films_expire(Store *store, UtcTime oldest_kept, Error *error) {
    return delete_films(store, oldest_kept, INT64_MAX, error);
}

bool films_shrink(Store *store, int64_t most_bytes, Error *error) {
    int64_t excess_bytes = films_bytes(store) - most_bytes / 10 * 9;
    return excess_bytes > 0 ? delete_films(store, UTC_LATEST, excess_bytes, error)
                            : store_ok(store, error);
}
