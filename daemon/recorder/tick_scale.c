#include "recorder/tick_scale.h"

#include <math.h>
#include <string.h>

/* No analysis notices less, and laps a second long reach further back than any of them looks. */
#define LEAST_CHANGE 100e-6
#define SHORTEST_LAP_S 1.0

void tick_scale_update(TickScale *tick_scale, double seconds_per_tick) {
    if (!(seconds_per_tick > 0) || !isfinite(seconds_per_tick))
        return;
    ScalePiece next = {.seconds_per_tick = seconds_per_tick};
    if (tick_scale->count > 0) {
        const ScalePiece *last = &tick_scale->pieces[tick_scale->count - 1];
        next.ticks = tick_scale->newest_ticks;
        next.seconds = tick_scale_seconds(tick_scale, next.ticks);
        if (fabs(seconds_per_tick / last->seconds_per_tick - 1) < LEAST_CHANGE ||
            next.seconds - last->seconds < SHORTEST_LAP_S)
            return;
    }
    if (tick_scale->count == TICK_SCALE_PIECES)
        memmove(tick_scale->pieces, tick_scale->pieces + 1, --tick_scale->count * sizeof next);
    tick_scale->pieces[tick_scale->count++] = next;
}

double tick_scale_seconds(TickScale *tick_scale, double ticks) {
    const ScalePiece *piece = &tick_scale->pieces[tick_scale->count - 1];
    while (piece > tick_scale->pieces && ticks < piece->ticks)
        piece--;
    if (ticks > tick_scale->newest_ticks)
        tick_scale->newest_ticks = ticks;
    return piece->seconds + (ticks - piece->ticks) * piece->seconds_per_tick;
}

double tick_scale_ticks(const TickScale *tick_scale, double seconds) {
    const ScalePiece *piece = &tick_scale->pieces[tick_scale->count - 1];
    while (piece > tick_scale->pieces && seconds < piece->seconds)
        piece--;
    return piece->ticks + (seconds - piece->seconds) / piece->seconds_per_tick;
}
