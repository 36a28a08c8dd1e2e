/* The files in a zip archive. The layouts are those of PKWARE's APPNOTE. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum { MEMBER_NAME_SIZE = 256 };

typedef struct {
    char name[MEMBER_NAME_SIZE];
    int64_t offset, packed_size; /* of its data */
    uint32_t crc;
    bool deflated;
} ZipMember;

typedef struct {
    ZipMember *members; /* the caller frees them */
    size_t count, capacity;
    bool is_ours; /* a recording, as output/export/archive.h writes it */
} ZipDirectory;

/* Lists the members that the caller `wants`. There are none if it is not a zip archive that
 * can be read from its end. */
bool zip_directory_read(int fd, bool (*wants)(const char *name), ZipDirectory *directory,
                        Error *error);
