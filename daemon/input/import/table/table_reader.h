/* The one reader of tables, whichever app or logger wrote them. */
#pragma once

#include "input/import/reading.h"

/* `stream` is the one that the file says it holds, or "". */
bool table_read(const ImportContext *reading, Lines *lines, const char *stream, Error *error);
