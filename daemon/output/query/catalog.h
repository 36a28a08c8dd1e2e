/* Every stream that can be read: those that are stored, and those computed from them on read. */
#pragma once

#include "store/source.h"

/* NAME_derived.c defines `const Derived NAME_derived`. A stored stream of that name comes first. */
typedef struct {
    const char *name;
    const char *from; /* the stored stream of the same device that it needs */
    Source *(*open)(Store *store, const char *device, UtcSpan span, Error *error);
} Derived;

/* With `points` above 0, thinned to that many rows. Fails with ERROR_NOT_FOUND. */
Source *catalog_open(Store *store, const char *device, const char *stream, UtcSpan span,
                     size_t points, Error *error);
/* The stored stream of that name, or else the one that it is computed from. */
StreamInfo *catalog_stored(Store *store, const char *device, const char *stream, Error *error);
/* As streams_list(), with "derived": the streams that can be computed from each. */
json_t *catalog_list(Store *store, const char *device);
