/* Every stream that can be read: those that are stored, those computed from them on read, and the
 * rates that are kept as events. */
#pragma once

#include "store/source.h"

/* NAME_derived.c defines `const Derived NAME_derived`. A stored stream of that name comes first. */
typedef struct {
    const char *name;
    const char *from; /* the stored stream of the same device that it needs */
    Source *(*open)(Store *store, const char *device, UtcSpan span, Error *error);
} Derived;

/* What is known of a stream without reading it. */
typedef struct {
    UtcSpan held;
    double rate_hz; /* 0 if unknown */
} Outline;

/* With `points` above 0, thinned to that many rows. Fails with ERROR_NOT_FOUND. */
Source *catalog_open(Store *store, const char *device, const char *stream, UtcSpan span,
                     size_t points, Error *error);
/* `held` is narrowed to the span. Fails with ERROR_NOT_FOUND. */
bool catalog_outline(Store *store, const char *device, const char *stream, UtcSpan span,
                     Outline *outline, Error *error);
/* As streams_list(), with "derived": the streams that can be computed from each. */
json_t *catalog_list(Store *store, const char *device);
