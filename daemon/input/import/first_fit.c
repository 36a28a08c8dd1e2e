#include "input/import/first_fit.h"

#include "base/memory.h"
#include "base/numbers.h"

static void take_first_knot(FirstFit *first) {
    Knot knot;
    Observation unused;
    while (fit_take_observation(first->fit, &unused))
        continue;
    if (!first->known && fit_take_settled(first->fit, &knot)) {
        first->first_ns =
            subtract_bounded(knot.ns, round_bounded((double)knot.count * knot.ns_per_count));
        first->known = true;
    }
}

static void end_run(FirstFit *first) {
    fit_finish(first->fit);
    take_first_knot(first);
    first->known = true;
}

static bool put(Feed *feed, const Record *record) {
    FirstFit *first = CONTAINER_OF(feed, FirstFit, feed);
    if (first->known)
        return true;
    if (record->kind == RECORD_CLOCK && first->fit) {
        end_run(first);
    } else if (record->kind == RECORD_CLOCK) {
        const ClockSpec *clock = record->data;
        first->origin = clock->origin;
        first->fit = fit_new(
            &(FitConfig){.kind = clock->counts_samples ? FIT_SAMPLE_COUNT : FIT_DEVICE_CLOCK,
                         .nominal_hz = clock->tick_hz,
                         .count_step = clock->resolution});
    } else if (record->kind == RECORD_HEARD) {
        fit_heard(first->fit, record->ticks.count - first->origin.count, record->time.ns);
        take_first_knot(first);
    }
    return true;
}

FirstFit first_fit_new(void) {
    return (FirstFit){.feed.put = put};
}

MonoTime first_fit_finish(FirstFit *first) {
    if (first->fit && !first->known)
        end_run(first);
    if (first->fit)
        fit_free(first->fit);
    return (MonoTime){first->first_ns};
}
