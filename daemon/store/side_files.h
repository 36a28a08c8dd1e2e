/* The files beside a database. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/error.h"

/* The real file's name and `suffix`, so that every path to one database leads to the same file.
 * The caller frees it. */
char *side_path(const char *database, const char *suffix);
/* -1 if there is no such file. */
int64_t side_bytes(const char *database, const char *suffix);
void side_remove(const char *database, const char *suffix);

/* Renames the database and its log to names that nothing has yet. Under the write lock. */
bool side_set_aside(const char *database, Error *error);
/* The paths of those that were set aside and are still there. */
json_t *side_list_set_aside(const char *database);

enum { FILE_STAMP_SIZE = 32 };
/* The present, for a file's name: 20260101T120000Z. */
void file_stamp(char stamp[FILE_STAMP_SIZE]);
