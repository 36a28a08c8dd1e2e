/* Reads and writes small files whole. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Sets the kind from errno, and says "what: cause". Returns false. */
bool fail_with_errno(Error *error, const char *what);

bool file_write_all(int file, const void *bytes, size_t size, Error *error);
/* Refuses a file of more than `most` bytes. */
bool file_read(const char *path, size_t most, Buffer *contents, Error *error);
/* Atomic: after a crash or a power cut the file has either its old or its new contents. Only its
 * owner and group may read it. */
bool file_replace(const char *path, const void *bytes, size_t size, Error *error);
/* Syncs the folder of `path`, so that a new or renamed file survives a power cut. */
void file_sync_folder(const char *path);
/* Makes the folders that lead to a file. */
bool file_make_folders(const char *path, Error *error);
