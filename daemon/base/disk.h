/* The free space on a disk, and how much of it each kind of work may take. */
#pragma once

#include <stdint.h>

#include "base/error.h"

typedef struct {
    int64_t all_bytes;
    int64_t free_bytes;     /* for an ordinary user */
    int64_t writable_bytes; /* by this process, which as root has more */
    bool read_only, in_memory;
} Disk;

/* Measures the disk that holds `path`, or its folder if there is no such file. Sets errno if it
 * fails. */
bool disk_measure(const char *path, Disk *disk);

/* Both checks fail with ERROR_DISK_FULL, and pass a disk that cannot be measured. */

/* For recording and backups: `bytes` must fit, and leave the few megabytes that are needed to open
 * a database and delete from it. */
bool disk_has_room(const char *path, int64_t bytes, Error *error);
/* For uploads and rendered copies: `bytes` must fit, and leave 256 MiB for recording. `what` begins
 * the message, such as "the upload". */
bool disk_has_spare_room(const char *path, int64_t bytes, const char *what, Error *error);
