/* Follows a `ppg` or `ecg` stream: gives each beat within 2 s, and the rate over 8 s every 2 s.
 * Of several channels it uses the one whose beats are clearest. */
#pragma once

#include "model/dsp/resampler.h"
#include "model/signal/heart/beat_method.h"
#include "model/signal/rate.h"

enum { HEART_WINDOW_S = 8, HEART_STEP_S = 2, LEAST_HEART_BPM = 30, MOST_HEART_BPM = 230 };

typedef struct BeatListener BeatListener;
struct BeatListener {
    /* `follows`: the beat given before it was the heart's previous one. */
    void (*beat)(BeatListener *listener, double time, bool follows);
    /* Every window without a gap, also those that have no rate. A bit of `sound_channels` is set
     * for each channel that is neither flat nor clipped. */
    void (*window)(BeatListener *listener, Rate rate, uint32_t sound_channels);
    /* The stream on the method's grid, each row before the window that it ends. May be NULL. */
    void (*row)(BeatListener *listener, const GridRow *row);
};

typedef struct BeatFinder BeatFinder;

BeatFinder *beat_finder_new(const BeatMethod *method, size_t channels, BeatListener *listener);
void beat_finder_free(BeatFinder *finder);
void beat_finder_push(BeatFinder *finder, const SignalRows *rows);
/* Gives the beats that were waiting for what follows them. */
void beat_finder_flush(BeatFinder *finder);
