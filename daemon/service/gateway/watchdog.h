/* Notifies systemd's watchdog, but only when every thread has answered a heartbeat. */
#pragma once

#include "base/timer.h"
#include "service/gateway/acquisition.h"
#include "service/http/server.h"

typedef struct {
    Liveness liveness;
    Acquisition *acquisition;
    Http *http;
} Threads;

typedef struct {
    Threads *threads;
    Timer timer;
    int64_t period_ns;
    int http_probe; /* a connection on which an answer is awaited, or -1 */
    unsigned misses;
} Watchdog;

/* Does nothing unless systemd asked for it. */
void watchdog_start(Watchdog *watchdog, sd_event *loop, Threads *threads);
void watchdog_stop(Watchdog *watchdog);
