#include "model/signal/heart/motion_guard.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/signal/heart/canceller.h"
#include "model/signal/heart/moving_rate.h"

enum {
    KEPT_S = HEART_WINDOW_S + MOST_LEAD_S + 2 * HEART_STEP_S,
    MOST_LEAD_ROWS = (MOST_LEAD_S + 1) * MOTION_GRID_HZ,
    MOST_MISSING_ROWS = MOTION_ROWS / 4
};
static const double LONGEST_ACCEL_STEP_S = 0.25;
/* The share by which the rate of the beats may differ from the tracked one. */
static const double GREATEST_DISAGREEMENT = 0.1;

typedef struct {
    bool is_window;
    Rate counted; /* a beat uses only `to` */
    uint32_t sound_channels;
    bool follows;
} Finding;

struct MotionGuard {
    BeatListener listener, *next;
    Resampler *accel_grid;
    BandMemory pulse, accel;
    double previous[MOST_CHANNELS]; /* of the pulse */
    MovingRate *rate;               /* NULL until there is a pulse wave */
    Finding *line;
    size_t waiting, capacity;
    bool distrusts_beats, dropped_beat;
};

static bool has_accel(const MotionGuard *guard, Rate window, bool counting_on_more) {
    int64_t last = window_last_row(window), to_come = last - guard->accel.last;
    int64_t lost = (int64_t)band_memory_missing(&guard->accel, last, MOTION_ROWS);
    return lost + (to_come > 0 && !counting_on_more ? to_come : 0) <= MOST_MISSING_ROWS;
}

static bool must_wait(const MotionGuard *guard, const Finding *finding) {
    return finding->is_window && guard->accel.last < window_last_row(finding->counted) &&
           guard->pulse.last - guard->accel.last <= MOST_LEAD_ROWS &&
           has_accel(guard, finding->counted, true);
}

static void pass_window(MotionGuard *guard, const Finding *window) {
    Rate counted = window->counted;
    const BandMemory *accel = has_accel(guard, counted, false) ? &guard->accel : NULL;
    bool is_counted;
    Rate rate = moving_rate_step(guard->rate, &guard->pulse, accel, counted, window->sound_channels,
                                 &is_counted);
    guard->distrusts_beats = accel && !is_counted &&
                             (quality_is_doubtful(rate.quality) ||
                              fabs(counted.bpm / rate.bpm - 1) > GREATEST_DISAGREEMENT);
    guard->next->window(guard->next, rate, window->sound_channels);
}

static void pass_beat(MotionGuard *guard, const Finding *beat) {
    if (!guard->distrusts_beats)
        guard->next->beat(guard->next, beat->counted.to, beat->follows && !guard->dropped_beat);
    guard->dropped_beat = guard->distrusts_beats;
}

static void pass_on(MotionGuard *guard, bool patient) {
    while (guard->waiting > 0 && !(patient && must_wait(guard, guard->line))) {
        (guard->line->is_window ? pass_window : pass_beat)(guard, guard->line);
        memmove(guard->line, guard->line + 1, --guard->waiting * sizeof *guard->line);
    }
}

static void line_up(BeatListener *listener, Finding finding) {
    MotionGuard *guard = CONTAINER_OF(listener, MotionGuard, listener);
    guard->line = grow(guard->line, &guard->capacity, guard->waiting + 1, sizeof *guard->line);
    guard->line[guard->waiting++] = finding;
    pass_on(guard, true);
}

static void take_beat(BeatListener *listener, double time, bool follows) {
    line_up(listener, (Finding){.counted.to = time, .follows = follows});
}

static void take_window(BeatListener *listener, Rate rate, uint32_t sound_channels) {
    line_up(listener,
            (Finding){.is_window = true, .counted = rate, .sound_channels = sound_channels});
}

/* The pulse's grid is twice as fine as the motion's. Averaging each two rows limits aliasing. */
static void take_pulse(BeatListener *listener, const GridRow *row) {
    MotionGuard *guard = CONTAINER_OF(listener, MotionGuard, listener);
    if (row->first && row->index / 2 - guard->accel.last > MOST_LEAD_ROWS)
        pass_on(guard, false); /* before the gap pushes their rows out of memory */
    double means[MOST_CHANNELS];
    for (size_t c = 0; c < guard->pulse.channels; c++) {
        means[c] = (row->values[c] + (row->first ? row->values[c] : guard->previous[c])) / 2;
        guard->previous[c] = row->values[c];
    }
    if (row->index % 2 == 0)
        band_memory_add(&guard->pulse, row->index / 2, means);
}

static void take_accel(void *context, const GridRow *row) {
    MotionGuard *guard = context;
    band_memory_add(&guard->accel, row->index, row->values);
    pass_on(guard, true);
}

MotionGuard *motion_guard_new(BeatListener *next) {
    MotionGuard *guard = allocate(1, sizeof *guard);
    guard->listener = (BeatListener){take_beat, take_window, take_pulse};
    guard->next = next;
    guard->accel = band_memory_new(3, KEPT_S);
    guard->accel_grid =
        resampler_new((ResamplerSpec){MOTION_GRID_HZ, 3, LONGEST_ACCEL_STEP_S, take_accel, guard});
    return guard;
}

void motion_guard_free(MotionGuard *guard) {
    resampler_free(guard->accel_grid);
    band_memory_free(&guard->pulse);
    band_memory_free(&guard->accel);
    if (guard->rate)
        moving_rate_free(guard->rate);
    free(guard->line);
    free(guard);
}

BeatListener *motion_guard_listen(MotionGuard *guard, size_t channels) {
    guard->pulse = band_memory_new(channels, KEPT_S);
    guard->rate = moving_rate_new();
    return &guard->listener;
}

void motion_guard_push_accel(MotionGuard *guard, const SignalRows *rows) {
    resampler_push(guard->accel_grid, rows);
}

void motion_guard_flush(MotionGuard *guard) {
    pass_on(guard, false);
}
