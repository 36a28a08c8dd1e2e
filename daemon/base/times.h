/* The kinds of time, a type each, so that mixing them does not compile:
 * sample index -> device ticks -> gateway time -> UTC, and video time beside them. */
#pragma once

#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define US_PER_S INT64_C(1000000)

/* A sample's number, in a stream that its sensor's own oscillator paces. */
typedef struct {
    int64_t index;
} SampleIndex;

/* A reading of a device's counter, unwrapped. */
typedef struct {
    int64_t count;
} Ticks;

/* The gateway's clock: its bare crystal since the boot, and any time suspended. NTP neither steps
 * nor slews it. In an imported file, the Unix time of the host that wrote it. */
typedef struct {
    int64_t ns;
} MonoTime;

/* Microseconds since 1970. */
typedef struct {
    int64_t us;
} UtcTime;

/* Since a clip's first shown frame. */
typedef struct {
    int64_t ns;
} VideoTime;

/* Open ends for a span. Far enough from the limits of int64_t to add and subtract. */
#define UTC_EARLIEST ((UtcTime){-(INT64_C(1) << 61)})
#define UTC_LATEST ((UtcTime){INT64_C(1) << 61})

/* From `from` up to, but not including, `to`. */
typedef struct {
    UtcTime from, to;
} UtcSpan;

#define UTC_ALWAYS ((UtcSpan){UTC_EARLIEST, UTC_LATEST})

static inline MonoTime mono_after(MonoTime time, int64_t ns) {
    return (MonoTime){time.ns + ns};
}

MonoTime mono_now(void);
UtcTime utc_now(void);
/* For the kernel's timers, which run on a clock that NTP slews: true only of moments near now. */
int64_t mono_to_boottime_ns(MonoTime time);
