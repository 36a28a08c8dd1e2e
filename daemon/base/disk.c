#include "base/disk.h"

#include <errno.h>
#include <libgen.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/memory.h"

enum { HEADROOM_BYTES = 16 << 20, HEADROOM_SHARE = 16, KEPT_FOR_RECORDING_BYTES = 256 << 20 };

bool disk_measure(const char *path, Disk *disk) {
    struct statfs facts;
    int result = statfs(path, &facts);
    if (result != 0 && errno == ENOENT) {
        char *copy = copy_text(path);
        result = statfs(dirname(copy), &facts);
        free(copy);
    }
    if (result != 0)
        return false;
    int64_t block = facts.f_frsize;
    *disk =
        (Disk){.all_bytes = (int64_t)facts.f_blocks * block,
               .free_bytes = (int64_t)facts.f_bavail * block,
               .writable_bytes = (int64_t)(geteuid() == 0 ? facts.f_bfree : facts.f_bavail) * block,
               .read_only = facts.f_flags & ST_RDONLY,
               .in_memory = facts.f_type == TMPFS_MAGIC};
    /* Some network and FUSE file systems report no size at all. */
    if (disk->all_bytes == 0)
        errno = ENOTSUP;
    return disk->all_bytes > 0;
}

bool disk_has_room(const char *path, int64_t bytes, Error *error) {
    Disk disk;
    if (!disk_measure(path, &disk))
        return true;
    int64_t share = disk.all_bytes / HEADROOM_SHARE;
    int64_t needed = bytes + (share < HEADROOM_BYTES ? share : HEADROOM_BYTES);
    return disk.writable_bytes >= needed ||
           FAIL(error, ERROR_DISK_FULL, "%s: the disk is full; %lld MB must be free", path,
                (long long)(needed / 1000000 + 1));
}

bool disk_has_spare_room(const char *path, int64_t bytes, const char *what, Error *error) {
    Disk disk;
    return !disk_measure(path, &disk) || disk.free_bytes - KEPT_FOR_RECORDING_BYTES >= bytes ||
           FAIL(error, ERROR_DISK_FULL, "%s would leave too little room on the disk for recording",
                what);
}
