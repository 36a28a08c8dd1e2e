#include "input/import/native/xdf_clock.h"

#include <math.h>
#include <stdbool.h>

#define LEAST_RESET_S 1.0

static bool is_reset(const XdfClock *clock, XdfOffset offset) {
    return fabs(offset.offset_s - clock->last.offset_s) > LEAST_RESET_S;
}

void xdf_clock_survey(XdfClock *clock, XdfOffset offset) {
    if (clock->first_count == 0 ||
        (is_reset(clock, offset) && clock->first_count < MOST_XDF_RESETS))
        clock->firsts[clock->first_count++] = offset;
    clock->last = offset;
}

static void take_next_first(XdfClock *clock) {
    clock->last = clock->firsts[clock->next_first++];
    clock->offset_s = clock->last.offset_s;
    clock->recent_count = 0;
}

void xdf_clock_rewind(XdfClock *clock) {
    clock->next_first = 0;
    take_next_first(clock);
}

/* The median of the last few, since a busy network spoils one now and then. */
void xdf_clock_add(XdfClock *clock, XdfOffset offset) {
    if (is_reset(clock, offset)) {
        clock->recent_count = 0;
        clock->next_first += clock->next_first < clock->first_count;
    }
    clock->last = offset;
    clock->recent[clock->recent_count++ % XDF_RECENT_OFFSETS] = offset.offset_s;
    size_t count =
        clock->recent_count < XDF_RECENT_OFFSETS ? clock->recent_count : XDF_RECENT_OFFSETS;
    for (size_t i = 0; i < count; i++) {
        size_t lower = 0;
        for (size_t j = 0; j < count; j++)
            lower += clock->recent[j] < clock->recent[i] ||
                     (clock->recent[j] == clock->recent[i] && j < i);
        if (lower == count / 2)
            clock->offset_s = clock->recent[i];
    }
}

double xdf_clock_apply(XdfClock *clock, double stamp_s) {
    double apart = fabs(stamp_s - clock->last.time_s);
    if (clock->next_first < clock->first_count && apart > 30 &&
        fabs(stamp_s - clock->firsts[clock->next_first].time_s) < apart)
        take_next_first(clock);
    return stamp_s + clock->offset_s;
}
