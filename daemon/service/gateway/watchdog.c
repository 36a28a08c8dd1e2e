#include "service/gateway/watchdog.h"

#include <poll.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"

enum { HEARTBEATS_PER_TIMEOUT = 4 };

static const char *stuck_thread(const Watchdog *watchdog) {
    const Liveness *liveness = &watchdog->threads->liveness;
    if (liveness->past_acquisition != liveness->asked)
        return "acquisition";
    if (liveness->past_recorder != liveness->asked)
        return "recorder";
    if (liveness->past_mqtt != liveness->asked && !liveness->mqtt_excused)
        return "MQTT";
    /* A connection that is closed at the connection limit also shows that the server is alive. */
    if (watchdog->http_probe >= 0 &&
        poll(&(struct pollfd){.fd = watchdog->http_probe, .events = POLLIN}, 1, 0) == 0)
        return "HTTP";
    return NULL;
}

static void ask(Watchdog *watchdog) {
    if (watchdog->http_probe >= 0)
        close(watchdog->http_probe);
    watchdog->http_probe = http_probe(watchdog->threads->http);
    watchdog->threads->liveness.asked++;
    acquisition_nudge(watchdog->threads->acquisition);
}

static void on_timer(Timer *timer) {
    Watchdog *watchdog = CONTAINER_OF(timer, Watchdog, timer);
    const char *stuck = stuck_thread(watchdog);
    watchdog->misses = stuck ? watchdog->misses + 1 : 0;
    if (watchdog->misses == 2)
        log_error("the %s thread does not answer, so the watchdog is not being fed", stuck);
    if (!stuck) {
        sd_notify(0, "WATCHDOG=1");
        ask(watchdog);
    }
    timer_set_in(timer, watchdog->period_ns);
}

void watchdog_start(Watchdog *watchdog, sd_event *loop, Threads *threads) {
    uint64_t timeout_us;
    *watchdog = (Watchdog){.threads = threads, .http_probe = -1};
    if (sd_watchdog_enabled(0, &timeout_us) <= 0)
        return;
    watchdog->period_ns = (int64_t)timeout_us * NS_PER_US / HEARTBEATS_PER_TIMEOUT;
    timer_init(&watchdog->timer, loop, on_timer);
    timer_set_in(&watchdog->timer, watchdog->period_ns);
    ask(watchdog);
}

void watchdog_stop(Watchdog *watchdog) {
    timer_close(&watchdog->timer);
    if (watchdog->http_probe >= 0)
        close(watchdog->http_probe);
}
