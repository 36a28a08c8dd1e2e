#include "base/timer.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"

/* By default sd-event lets a timer be 250 ms late to group wake-ups, which would put all clock
 * probes at the same phase. */
#define ACCURACY_US 1

static int on_time(sd_event_source *source, uint64_t now, void *context) {
    (void)source;
    (void)now;
    Timer *timer = context;
    /* A slew makes the kernel's timer early. */
    if (mono_now().ns < timer->due.ns)
        timer_set(timer, timer->due);
    else
        timer->fire(timer);
    return 0;
}

void timer_init(Timer *timer, sd_event *loop, void (*fire)(Timer *timer)) {
    *timer = (Timer){.fire = fire};
    int result = sd_event_add_time(loop, &timer->source, CLOCK_BOOTTIME, UINT64_MAX, ACCURACY_US,
                                   on_time, timer);
    if (result < 0) {
        log_error("cannot make a timer: %s", strerror(-result));
        abort();
    }
    sd_event_source_set_enabled(timer->source, SD_EVENT_OFF);
}

void timer_set(Timer *timer, MonoTime time) {
    timer->due = time;
    int64_t ns = mono_to_boottime_ns(time);
    sd_event_source_set_time(timer->source, ns > 0 ? (uint64_t)(ns / NS_PER_US) + 1 : 0);
    sd_event_source_set_enabled(timer->source, SD_EVENT_ONESHOT);
}

void timer_set_in(Timer *timer, int64_t ns) {
    timer_set(timer, mono_after(mono_now(), ns));
}

void timer_close(Timer *timer) {
    timer->source = sd_event_source_disable_unref(timer->source);
}
