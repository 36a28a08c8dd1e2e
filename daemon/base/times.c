#include "base/times.h"

#include <stdatomic.h>
#include <time.h>

#include "base/numbers.h"

/* No suspend is shorter. */
#define LEAST_SUSPEND_NS (10 * NS_PER_MS)

static int64_t read_ns(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* NTP slews both clocks alike, so they differ by the time suspended. A delay between the two
 * readings makes the result too small, and never too large. */
static int64_t read_suspended_ns(void) {
    int64_t with_suspends = read_ns(CLOCK_BOOTTIME);
    return with_suspends - read_ns(CLOCK_MONOTONIC);
}

static int64_t suspended_ns(void) {
    static _Atomic int64_t known;
    int64_t before = known, measured = read_suspended_ns();
    if (measured < before + LEAST_SUSPEND_NS)
        return before;
    for (int tries = 0; tries < 4; tries++) {
        int64_t again = read_suspended_ns();
        measured = again > measured ? again : measured;
    }
    return atomic_compare_exchange_strong(&known, &before, measured) ? measured : before;
}

MonoTime mono_now(void) {
    return (MonoTime){suspended_ns() + read_ns(CLOCK_MONOTONIC_RAW)};
}

int64_t mono_to_boottime_ns(MonoTime time) {
    int64_t ahead = subtract_bounded(time.ns, mono_now().ns);
    return add_bounded(read_ns(CLOCK_BOOTTIME), ahead);
}

UtcTime utc_now(void) {
    return (UtcTime){read_ns(CLOCK_REALTIME) / NS_PER_US};
}
