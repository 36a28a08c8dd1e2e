/* The Range header, for one range of bytes. Any other is ignored, as RFC 9110 allows. */
#pragma once

#include <stdint.h>

typedef struct {
    enum { RANGE_WHOLE, RANGE_PART, RANGE_OUTSIDE } kind;
    uint64_t start, length;
} ByteRange;

/* `header` may be NULL. */
ByteRange range_parse(const char *header, uint64_t size);
