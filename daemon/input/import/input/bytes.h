/* The bytes of a file or a pipe, unpacked if they are gzip, and readable more than once. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "input/import/input/zip_directory.h"

typedef struct Bytes Bytes;

/* A file with no name, in $TMPDIR or /var/tmp; or -1. */
int temporary_file(Error *error);
/* Says why such a file cannot be kept, from errno. Returns false. */
bool fail_to_copy(Error *error);

/* Does not take over `fd`. What comes from a pipe is copied to a temporary file as it is read.
 * `member` is the part of a zip archive to read, or NULL. */
Bytes *bytes_open(int fd, const ZipMember *member, Error *error);
void bytes_close(Bytes *bytes);

/* Gives `size` bytes unless the input ends first. */
bool bytes_read(Bytes *bytes, char *to, size_t size, size_t *got, Error *error);
/* Starts again. After the `last` time a pipe is no longer copied. */
void bytes_rewind(Bytes *bytes, bool last);
/* From 0 to 1; negative for a pipe. */
double bytes_progress(const Bytes *bytes);
