#include "input/link/bluetooth/pacer.h"

#include "base/memory.h"

#define NEVER ((MonoTime){INT64_MAX})

void pacer_step(Pacer *pacer) {
    pacer->due = NEVER;
    pacer->step(pacer);
}

static void on_timer(Timer *timer) {
    pacer_step(CONTAINER_OF(timer, Pacer, timer));
}

void pacer_start(Pacer *pacer, sd_event *loop, void (*step)(Pacer *pacer)) {
    *pacer = (Pacer){.step = step, .due = NEVER};
    timer_init(&pacer->timer, loop, on_timer);
}

void pacer_stop(Pacer *pacer) {
    timer_close(&pacer->timer);
}

static void step_by(Pacer *pacer, MonoTime time) {
    if (time.ns < pacer->due.ns) {
        pacer->due = time;
        timer_set(&pacer->timer, time);
    }
}

void pacer_poke(Pacer *pacer) {
    step_by(pacer, (MonoTime){0});
}

bool pacer_reached(Pacer *pacer, MonoTime time) {
    if (time.ns <= mono_now().ns)
        return true;
    step_by(pacer, time);
    return false;
}
