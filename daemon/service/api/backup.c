/* A backup is a database with its own side files, so `--db` can open it in place. The database is
 * renamed to its final name last, so a backup that exists is complete. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "output/video/clip_files.h"
#include "service/api/storage.h"
#include "service/config/managed.h"
#include "store/copy.h"
#include "store/pruning.h"
#include "store/side_files.h"

#define CLIPS_SUFFIX "-videos"

enum { COPY_BYTES = 1 << 24 };

const SettingSpec no_clips_option = {
    .key = "no_clips", .type = SETTING_FLAG, .help = "leave out the clips that were uploaded"};

typedef struct {
    Store *store;
    char *path, *draft;
    json_t *made; /* the paths to delete after a failure, in order */
    json_int_t clips;
    bool has_devices;
} Backup;

static char *choose_path(const char *given) {
    struct stat folder;
    bool slash = text_ends_with(given, "/");
    if (!slash && (stat(given, &folder) != 0 || !S_ISDIR(folder.st_mode)))
        return copy_text(given);
    char stamp[FILE_STAMP_SIZE];
    file_stamp(stamp);
    return format_text("%s%sframelock-%s.db", given, slash ? "" : "/", stamp);
}

/* A -wal file left under that name would be replayed into the backup, and corrupt it. */
static bool names_are_free(const char *path, Error *error) {
    static const char *const suffixes[] = {"", "-wal", "-journal", MANAGED_SUFFIX, CLIPS_SUFFIX};
    bool all_free = true;
    for (size_t i = 0; all_free && i < COUNT_OF(suffixes); i++) {
        char *name = format_text("%s%s", path, suffixes[i]);
        all_free =
            lstat(name, &(struct stat){0}) != 0 ||
            FAIL(error, ERROR_CONFLICT,
                 "%s exists, and a backup overwrites nothing. Give a new name, or a folder", name);
        free(name);
    }
    return all_free;
}

static void note_made(Backup *backup, const char *path) {
    json_array_append_new(backup->made, json_string_nocheck(path));
}

/* Sets `*copied` unless there is no such file. */
static bool copy_file(Backup *backup, const char *from, const char *to, bool *copied,
                      Error *error) {
    int in = open(from, O_RDONLY | O_CLOEXEC);
    if (in < 0)
        return errno == ENOENT || fail_with_errno(error, from);
    int out = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    ssize_t sent = -1;
    if (out >= 0) {
        note_made(backup, to);
        while ((sent = sendfile(out, in, NULL, COPY_BYTES)) > 0)
            continue;
    }
    *copied = (sent == 0 && fsync(out) == 0) || fail_with_errno(error, to);
    if (out >= 0)
        close(out);
    close(in);
    file_sync_folder(to);
    return *copied;
}

static bool copy_database(Backup *backup, Error *error) {
    backup->draft =
        format_text("%s%s.partial-XXXXXX", backup->path[0] == '/' ? "" : "./", backup->path);
    int file = mkostemp(backup->draft, O_CLOEXEC);
    if (file < 0)
        return fail_with_errno(error, backup->path);
    note_made(backup, backup->draft);
    fchmod(file, 0640);
    bool copied = (store_copy_to(backup->store, backup->draft, error) ||
                   FAIL_WITHIN(error, "cannot copy to %s", backup->path)) &&
                  (fsync(file) == 0 || fail_with_errno(error, backup->path));
    close(file);
    return copied;
}

static bool copy_devices(Backup *backup, Error *error) {
    char *from = format_text("%s" MANAGED_SUFFIX, store_path(backup->store)),
         *to = format_text("%s" MANAGED_SUFFIX, backup->path);
    bool ok = copy_file(backup, from, to, &backup->has_devices, error);
    free(from);
    free(to);
    return ok;
}

/* Copies the clips that the copied database lists. More may have been added since. */
static bool copy_clips(Backup *backup, Error *error) {
    Store *copy = store_open(backup->draft, STORE_READ, error);
    if (!copy)
        return false;
    char *folder = format_text("%s" CLIPS_SUFFIX, backup->path);
    json_t *names = clip_uploads(copy);
    bool ok = store_ok(copy, error);
    if (ok && json_array_size(names) > 0) {
        ok = mkdir(folder, 0750) == 0 || fail_with_errno(error, folder);
        if (ok)
            note_made(backup, folder);
    }
    for (size_t i = 0; ok && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        char *from = clip_folder_path(backup->store, name, ""),
             *to = format_text("%s/%s", folder, name);
        bool copied = false;
        ok = copy_file(backup, from, to, &copied, error);
        backup->clips += copied;
        free(from);
        free(to);
    }
    json_decref(names);
    free(folder);
    store_close(copy);
    return ok;
}

static bool give_name(const Backup *backup, Error *error) {
    /* Some file systems lack RENAME_NOREPLACE. There, the earlier check for the name has to do. */
    if (renameat2(AT_FDCWD, backup->draft, AT_FDCWD, backup->path, RENAME_NOREPLACE) != 0 &&
        ((errno != EINVAL && errno != ENOSYS) || rename(backup->draft, backup->path) != 0))
        return fail_with_errno(error, backup->path);
    file_sync_folder(backup->path);
    return true;
}

bool back_up(const Call *call, Reply *reply, Error *error) {
    bool clips = !settings_flag(call->options, &no_clips_option);
    Backup backup = {
        .store = call->store, .path = choose_path(call->operands[0]), .made = json_array()};
    int64_t bytes = store_used_bytes(call->store) + (clips ? clip_uploads_bytes(call->store) : 0);
    bool whole = store_ok(call->store, error) && names_are_free(backup.path, error) &&
                 disk_has_room(backup.path, bytes, error) && copy_database(&backup, error) &&
                 copy_devices(&backup, error) && (!clips || copy_clips(&backup, error)) &&
                 give_name(&backup, error);
    if (whole)
        reply->json = json_pack("{so sI sb sI}", "backup", json_text(backup.path), "bytes",
                                (json_int_t)side_bytes(backup.path, ""), "added_devices",
                                backup.has_devices, "clips", backup.clips);
    for (size_t i = json_array_size(backup.made); !whole && i > 0; i--)
        remove(json_string_value(json_array_get(backup.made, i - 1)));
    json_decref(backup.made);
    free(backup.draft);
    free(backup.path);
    return whole;
}
