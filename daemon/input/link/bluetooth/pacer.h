/* One timer for a state machine that looks at everything on each step. A step names the deadlines
 * that it still cares about, so none is ever cancelled, and with none the loop sleeps for good. */
#pragma once

#include "base/timer.h"

typedef struct Pacer Pacer;
struct Pacer {
    void (*step)(Pacer *pacer);
    Timer timer;
    MonoTime due;
};

void pacer_start(Pacer *pacer, sd_event *loop, void (*step)(Pacer *pacer));
void pacer_stop(Pacer *pacer);
/* Asks for a step as soon as the loop is free. */
void pacer_poke(Pacer *pacer);
/* Whether `time` has come. If not, there will be a step when it does. */
bool pacer_reached(Pacer *pacer, MonoTime time);
/* Takes a step now, for when the loop no longer runs. */
void pacer_step(Pacer *pacer);
