#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

bool fail_with_errno(Error *error, const char *what) {
    ErrorKind kind = errno == ENOENT                      ? ERROR_NOT_FOUND
                     : errno == ENOSPC || errno == EDQUOT ? ERROR_DISK_FULL
                                                          : ERROR_SYSTEM;
    return FAIL(error, kind, "%s%s%s", what ? what : "", what ? ": " : "", strerror(errno));
}

bool file_write_all(int file, const void *bytes, size_t size, Error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR)
            return fail_with_errno(error, NULL);
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

bool file_read(const char *path, size_t most, Buffer *contents, Error *error) {
    enum { PIECE = 4096 };
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail_with_errno(error, path);
    for (size_t got = 1; got > 0 && contents->size <= most; contents->size += got)
        got = fread(buffer_reserve(contents, PIECE), 1, PIECE, file);
    bool ok = !ferror(file) || fail_with_errno(error, path);
    fclose(file);
    return ok &&
           (contents->size <= most ||
            FAIL(error, ERROR_TOO_LARGE, "%s: larger than the limit of %zu bytes", path, most));
}

void file_sync_folder(const char *path) {
    char *copy = copy_text(path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    free(copy);
}

/* When root rewrites a file, the daemon's user must still own it. */
static void give_to_folders_owner(int file, const char *path) {
    char *copy = copy_text(path);
    struct stat folder;
    if (geteuid() == 0 && stat(dirname(copy), &folder) == 0 &&
        fchown(file, folder.st_uid, folder.st_gid) != 0)
        errno = 0; /* a memory card's file system has no owners */
    free(copy);
}

bool file_replace(const char *path, const void *bytes, size_t size, Error *error) {
    char *draft = format_text("%s.XXXXXX", path);
    int file = mkostemp(draft, O_CLOEXEC);
    bool ok = file >= 0 || fail_with_errno(error, path);
    if (ok) {
        fchmod(file, 0640);
        give_to_folders_owner(file, path);
        ok = (file_write_all(file, bytes, size, error) || FAIL_WITHIN(error, "%s", path)) &&
             ((fsync(file) == 0 && rename(draft, path) == 0) || fail_with_errno(error, path));
        close(file);
        if (ok)
            file_sync_folder(path);
        else
            unlink(draft);
    }
    free(draft);
    return ok;
}

bool file_make_folders(const char *path, Error *error) {
    char *partial = copy_text(path);
    bool ok = true;
    for (char *slash = partial; ok && *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        ok = access(partial, F_OK) == 0 || mkdir(partial, 0750) == 0 || errno == EEXIST ||
             fail_with_errno(error, partial);
        *slash = '/';
    }
    free(partial);
    return ok;
}
