/* The ways in which an editor may have saved a small text file. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Converts UTF-8, or UTF-16 with a byte order mark, to UTF-8 with none, and adds it to `text`. */
bool encoding_decode(const char *bytes, size_t size, Buffer *text, Error *error);
