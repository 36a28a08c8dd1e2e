/* The ways in which an editor may have saved a small text file. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Adds UTF-8, or UTF-16 with its mark, to `text` as UTF-8 with no mark. */
bool encoding_decode(const char *bytes, size_t size, Buffer *text, Error *error);
