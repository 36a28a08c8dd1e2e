/* Holds the rates that a device states against those that it keeps. */
#include <stdio.h>

#include "input/driver/framelock/session.h"

/* Each message says when it was sent, so no backlog can make its clock seem fast. */
enum { STRETCHES = 3 };

void session_judge_paces(Session *session) {
    char cause[300];
    if (pace_is_wrong(&session->pace, STRETCHES)) {
        snprintf(cause, sizeof cause,
                 "HELLO says that `tick_hz` is %lu, but its counter makes about %.0f ticks a "
                 "second; times and impacts are wrong",
                 (unsigned long)session->tick_hz,
                 pace_roughly(session->tick_hz * session->pace.ratio));
        if (!session->troubles[TROUBLE_PACE].remedy)
            session_trouble(
                session, TROUBLE_PACE, cause,
                "correct tick_hz in the firmware: 1000 for millis(), 1000000 for micros()");
        return;
    }
    bool right = pace_is_right(&session->pace);
    for (size_t i = 0; i < session->description.stream_count && right; i++) {
        const FedStream *stream = &session->feeder.streams[i];
        if (!pace_is_wrong(&stream->pace, STRETCHES))
            continue;
        double stated = stream->format.rate_mhz / 1000.0;
        snprintf(cause, sizeof cause, "%s is said to be sampled at %g Hz, but comes at about %g Hz",
                 session->description.streams[i].name, stated,
                 pace_roughly(stated * stream->pace.ratio));
        if (!session->troubles[TROUBLE_PACE].remedy)
            session_trouble(session, TROUBLE_PACE, cause,
                            "correct the rate in the firmware; `rate_mhz` is in millihertz");
        return;
    }
    if (right)
        session_trouble(session, TROUBLE_PACE, NULL, NULL);
}
