#include "output/camera/stamps.h"

#include <math.h>
#include <time.h>

#define OLDEST_NS (60 * NS_PER_S)
#define KEPT_EVERY_NS (2 * OLDEST_NS / CLOCK_PAIRS)
/* Some drivers estimate when a frame will have been exposed. */
#define MOST_AHEAD_NS (100 * NS_PER_MS)

enum { TRIES = 3 };

/* The tightest of a few tries, since the thread may be held up between two readings. */
ClockPair clock_pair_now(void) {
    ClockPair best = {0};
    int64_t least_ns = INT64_MAX;
    for (int i = 0; i < TRIES; i++) {
        struct timespec slewed;
        MonoTime before = mono_now();
        clock_gettime(CLOCK_MONOTONIC, &slewed);
        int64_t took_ns = mono_now().ns - before.ns;
        if (took_ns < least_ns) {
            least_ns = took_ns;
            best = (ClockPair){(int64_t)slewed.tv_sec * NS_PER_S + slewed.tv_nsec,
                               mono_after(before, took_ns / 2)};
        }
    }
    return best;
}

static const ClockPair *from_newest(const Stamps *stamps, size_t age) {
    return &stamps->pairs[(stamps->added - 1 - age) % CLOCK_PAIRS];
}

void stamps_note(Stamps *stamps, ClockPair pair) {
    if (stamps->added < 2 ||
        from_newest(stamps, 0)->slewed_ns - from_newest(stamps, 1)->slewed_ns >= KEPT_EVERY_NS)
        stamps->added++;
    stamps->pairs[(stamps->added - 1) % CLOCK_PAIRS] = pair;
}

bool stamps_convert(const Stamps *stamps, int64_t slewed_ns, MonoTime *time) {
    const ClockPair *after = from_newest(stamps, 0), *before = after;
    if (slewed_ns > after->slewed_ns + MOST_AHEAD_NS || slewed_ns < after->slewed_ns - OLDEST_NS)
        return false;
    for (size_t age = 1; before->slewed_ns > slewed_ns && age < stamps->added && age < CLOCK_PAIRS;
         age++) {
        after = before;
        before = from_newest(stamps, age);
    }
    int64_t past_ns = slewed_ns - before->slewed_ns,
            apart_ns = after->slewed_ns - before->slewed_ns;
    double rate = past_ns > 0 && apart_ns > 0
                      ? (double)(after->gateway.ns - before->gateway.ns) / (double)apart_ns
                      : 1;
    *time = mono_after(before->gateway, llround((double)past_ns * rate));
    return true;
}
