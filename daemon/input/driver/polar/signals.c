#include "input/driver/polar/signals.h"

#include <math.h>
#include <stdlib.h>

#include "input/driver/common/specs.h"

enum { CLOCK_SLOT = 0 };
/* Frames further apart than this lie on both sides of a setting of the clock, or may as well. */
static const int64_t LONGEST_HOLE_US = 20 * US_PER_S;
/* Far above the sensor's noise; a tilt of six degrees. */
static const double MOVEMENT_G = 0.1;

void polar_signals_end(PolarSignals *signals) {
    for (unsigned signal = 0; signal < SIGNAL_COUNT; signal++) {
        packet_spacer_flush(&signals->spacers[signal]);
        signals->scales[signal] = 0;
    }
    signals->clock_runs = false;
}

static void follow_clock(PolarSignals *signals, unsigned signal, Ticks ticks) {
    bool went_back =
        signals->scales[signal] != 0 && ticks.count < signals->spacers[signal].last.count;
    if (went_back || llabs(ticks.count - signals->newest.count) > LONGEST_HOLE_US)
        polar_signals_end(signals);
    if (!signals->clock_runs)
        feed_fitted_clock(signals->host->feed, CLOCK_SLOT, 1e6, ticks);
    signals->clock_runs = true;
    signals->newest = ticks;
}

static double scale_of(const PolarSignals *signals, const PolarFrame *frame) {
    if (frame->type == POLAR_ECG)
        return 1;
    return (frame->compressed ? signals->factor : 1) * (frame->in_g ? 1 : 0.001);
}

static void describe(PolarSignals *signals, unsigned signal, double scale) {
    StreamSpec spec = {.name = "ecg",
                       .clock = CLOCK_SLOT,
                       .rate_hz = POLAR_ECG_HZ,
                       .channel_count = 1,
                       .channels = {{"ecg", "uV", scale}}};
    if (signal == SIGNAL_ACCEL)
        spec = accel_spec(CLOCK_SLOT, signals->accel_hz, scale, signals->range_g);
    packet_spacer_start(&signals->spacers[signal], signals->host->feed, signal, &spec);
    signals->scales[signal] = scale;
}

void polar_signals_feed(PolarSignals *signals, const PolarFrame *frame, MonoTime now) {
    DriverHost *host = signals->host;
    unsigned signal = polar_signal(frame->type);
    Ticks ticks = {(int64_t)(frame->last_ns / 1000)};
    if (ticks.count == 0) {
        host->reject(host, "no_time_stamp");
        return;
    }
    follow_clock(signals, signal, ticks);
    if (scale_of(signals, frame) != signals->scales[signal])
        describe(signals, signal, scale_of(signals, frame));
    feed_heard(host->feed, CLOCK_SLOT, ticks, now);
    if (!packet_spacer_push(&signals->spacers[signal], ticks, frame->values, frame->count,
                            LOSS_LINK))
        host->reject(host, "repeat");
}

bool polar_signals_moved(PolarSignals *signals, const PolarFrame *frame) {
    bool moved = false;
    for (size_t i = 0; frame->type == POLAR_ACCEL && i < 3 * frame->count; i++) {
        double g = frame->values[i] * scale_of(signals, frame);
        if (fabs(g - signals->rest_g[i % 3]) > MOVEMENT_G) {
            signals->rest_g[i % 3] = g;
            moved = true;
        }
    }
    return moved;
}
