/* Exponential backoff: the wait doubles after each failure. Zero it to start again. */
#pragma once

#include <stdint.h>

typedef struct {
    int64_t last_ns;
} Backoff;

static inline int64_t backoff_next(Backoff *backoff, int64_t first_ns, int64_t longest_ns) {
    int64_t doubled = backoff->last_ns > 0 ? 2 * backoff->last_ns : first_ns;
    return backoff->last_ns = doubled < longest_ns ? doubled : longest_ns;
}
