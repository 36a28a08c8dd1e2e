#include "model/clock/observation_picker.h"

#include "base/times.h"

#define PERIOD_NS (5 * NS_PER_S)

static void pick(ObservationPicker *picker, bool sent) {
    if (picker->open[sent])
        buffer_add(&picker->picked, &picker->best[sent], sizeof(Observation));
    picker->open[sent] = false;
}

void observation_picker_offer(ObservationPicker *picker, Observation observation,
                              double ns_per_count) {
    bool sent = observation.sent;
    Observation *best = &picker->best[sent];
    picker->two_way |= sent;
    if (picker->open[sent] &&
        observation.ns - picker->opened_ns[sent] < (picker->two_way ? 2 : 1) * PERIOD_NS) {
        double later = (double)(observation.ns - best->ns) -
                       ns_per_count * (double)(observation.count - best->count);
        if (sent ? later > 0 : later < 0)
            *best = observation;
        return;
    }
    pick(picker, sent);
    picker->open[sent] = true;
    picker->opened_ns[sent] = observation.ns;
    *best = observation;
}

void observation_picker_finish(ObservationPicker *picker) {
    pick(picker, false);
    pick(picker, true);
}
