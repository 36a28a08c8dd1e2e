/* A ZIP file, written front to back with no seeking. It uses ZIP64 where sizes need it. */
#pragma once

#include "base/buffer.h"
#include "base/times.h"

typedef struct Zip Zip;

Zip *zip_new(UtcTime modified);
void zip_free(Zip *zip);

/* Each adds to `out` the bytes that are ready. */
void zip_begin_entry(Zip *zip, const char *name, Buffer *out);
void zip_write(Zip *zip, const Buffer *bytes, Buffer *out);
void zip_end_entry(Zip *zip, Buffer *out);
void zip_finish(Zip *zip, Buffer *out);
