/* Notices a reference that is only the counter plus a constant, as some logging apps write. Any
 * real link adds jitter, so the difference between the two varies by more than their rounding. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A zeroed one is ready. */
typedef struct {
    bool refuted;
    uint64_t observations;
    int64_t step_ns; /* divides every time seen */
    int64_t span_ns;
    double least_offset, most_offset;
} CopyCheck;

/* Both are counted from the first observation. */
void copy_check_add(CopyCheck *check, double nominal_ns, int64_t reference_ns);
/* ns; the unit to which the reference seems to be rounded, or 0 while that is not known. */
int64_t copy_check_step(const CopyCheck *check);
bool copy_check_holds(const CopyCheck *check, double tick_ns);
