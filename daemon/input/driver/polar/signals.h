/* Feeds the frames of an H10's two streams, which share its free-running clock. */
#pragma once

#include "input/driver/common/packet_spacer.h"
#include "input/driver/driver.h"
#include "input/driver/polar/frame.h"

enum { POLAR_ECG_HZ = 130 };
enum { SIGNAL_ECG, SIGNAL_ACCEL, SIGNAL_COUNT }; /* also their stream slots */

static inline unsigned polar_signal(unsigned type) {
    return type == POLAR_ECG ? SIGNAL_ECG : SIGNAL_ACCEL;
}

/* Give the first four fields and zero the rest. It uses clock slot 0. */
typedef struct {
    DriverHost *host;
    unsigned accel_hz, range_g;
    double factor; /* of compressed acceleration */
    bool clock_runs;
    Ticks newest;
    double scales[SIGNAL_COUNT]; /* as described; 0 until then */
    PacketSpacer spacers[SIGNAL_COUNT];
    double rest_g[3]; /* the acceleration at its last movement */
} PolarSignals;

void polar_signals_feed(PolarSignals *signals, const PolarFrame *frame, MonoTime now);
/* Whether the frame shows that the sensor has been moved since the last one that did. */
bool polar_signals_moved(PolarSignals *signals, const PolarFrame *frame);
/* Ends the clock's run. The sensor resets its clock whenever it sleeps, so no run outlasts a link.
 */
void polar_signals_end(PolarSignals *signals);
