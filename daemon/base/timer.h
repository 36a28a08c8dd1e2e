/* A one-shot timer on an event loop, in gateway time. */
#pragma once

#include <stdbool.h>
#include <systemd/sd-event.h>

#include "base/times.h"

typedef struct Timer Timer;
struct Timer {
    sd_event_source *source;
    MonoTime due;
    void (*fire)(Timer *timer);
};

/* It starts unset. The Timer must not be moved afterwards. */
void timer_init(Timer *timer, sd_event *loop, void (*fire)(Timer *timer));
/* Replaces the time that was set before. */
void timer_set(Timer *timer, MonoTime time);
void timer_set_in(Timer *timer, int64_t ns);
void timer_close(Timer *timer);
