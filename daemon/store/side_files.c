#include "store/side_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/utc_text.h"
#include "store/store.h"

#define ASIDE_INFIX "-damaged-"

enum { MOST_LISTED = 100 };

char *side_path(const char *database, const char *suffix) {
    char *real = realpath(database, NULL),
         *path = format_text("%s%s", real ? real : database, suffix);
    free(real);
    return path;
}

int64_t side_bytes(const char *database, const char *suffix) {
    char *path = side_path(database, suffix);
    struct stat file;
    int64_t bytes = stat(path, &file) == 0 ? file.st_size : -1;
    free(path);
    return bytes;
}

void side_remove(const char *database, const char *suffix) {
    char *path = side_path(database, suffix);
    unlink(path);
    free(path);
}

int store_open_lock(const char *database, const char *suffix, Error *error) {
    char *path = side_path(database, suffix);
    int lock = open(path, O_RDONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644);
    if (lock < 0)
        error_set(error, errno == ENOSPC ? ERROR_DISK_FULL : ERROR_SYSTEM, "%s: %s", path,
                  strerror(errno));
    else
        (void)fchmod(lock, 0644); /* whoever makes it, the daemon's user must be able to open it */
    free(path);
    return lock;
}

int store_claim(const char *path, Error *error) {
    int claim = store_open_lock(path, "-daemon", error);
    if (claim >= 0 && flock(claim, LOCK_EX | LOCK_NB) != 0) {
        error_set(error, ERROR_CONFLICT, "%s: another framelockd is recording to it", path);
        close(claim);
        return -1;
    }
    return claim;
}

void file_stamp(char stamp[FILE_STAMP_SIZE]) {
    char text[UTC_TEXT_SIZE];
    size_t length = 0;
    for (const char *at = utc_format(utc_now(), text); *at && *at != '.' && *at != 'Z'; at++)
        if (*at != '-' && *at != ':' && length + 2 < FILE_STAMP_SIZE)
            stamp[length++] = *at;
    text_copy(stamp + length, 2, "Z");
}

static bool move(const char *from, const char *to, const char *suffix, Error *error) {
    char *old = format_text("%s%s", from, suffix), *new = format_text("%s%s", to, suffix);
    bool moved = rename(old, new) == 0 || errno == ENOENT || fail_with_errno(error, old);
    free(old);
    free(new);
    return moved;
}

bool side_set_aside(const char *database, Error *error) {
    char stamp[FILE_STAMP_SIZE], *real = side_path(database, "");
    file_stamp(stamp);
    char *aside = format_text("%s" ASIDE_INFIX "%s", real, stamp);
    /* A clock that starts from the same date at each boot gives the same stamp again. */
    for (unsigned n = 2; side_bytes(aside, "") >= 0 || side_bytes(aside, "-wal") >= 0; n++) {
        free(aside);
        aside = format_text("%s" ASIDE_INFIX "%s-%u", real, stamp, n);
    }
    /* The log goes first, since SQLite deletes one that it finds beside a new database. */
    bool moved = move(real, aside, "-wal", error);
    if (moved && !(moved = move(real, aside, "", error)))
        move(aside, real, "-wal", &(Error){0});
    if (moved) {
        side_remove(real, "-shm");
        file_sync_folder(real);
        log_error("the damaged database is kept as %s, and recording goes on in a new one", aside);
    }
    free(aside);
    free(real);
    return moved;
}

json_t *side_list_set_aside(const char *database) {
    json_t *paths = json_array();
    char *prefix = side_path(database, ASIDE_INFIX), *copy = copy_text(prefix);
    const char *slash = strrchr(prefix, '/'), *start = slash ? slash + 1 : prefix;
    DIR *folder = opendir(dirname(copy));
    for (const struct dirent *entry;
         folder && json_array_size(paths) < MOST_LISTED && (entry = readdir(folder));) {
        if (!text_starts_with(entry->d_name, start))
            continue;
        const char *stamp = entry->d_name + strlen(start);
        if (stamp[strspn(stamp, "0123456789TZ-")])
            continue; /* one of its own side files */
        char *path = format_text("%s%s", prefix, stamp);
        json_array_append_new(paths, json_text(path));
        free(path);
    }
    if (folder)
        closedir(folder);
    free(copy);
    free(prefix);
    return paths;
}
