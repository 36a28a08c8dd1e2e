#include "model/signal/heart/moving_rate.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"
#include "model/signal/heart/pulse_quality.h"
#include "model/signal/heart/rate_tracker.h"

/* Counted beats stand if the wearer is still; very clean ones, also if the wearer fidgets. */
static const double STILL_G = 0.05, FIDGETING_G = 0.1, CLEAN_QUALITY = 0.95;
static const double RECENT_FIT_WEIGHT = 0.7;
/* If the motion leaves more than this share of a wave's amplitude, its beats are no footsteps. */
static const double MOSTLY_PULSE = 0.7;

/* A channel has just lost its pulse if its last 2 s have less than this share of its amplitude. In
 * motion the share is lower, since the amplitude also falls when the wearer stops. */
static const double FADED_WHEN_STILL = 0.15, FADED_IN_MOTION = 0.02;
enum { LAST_ROWS = 2 * MOTION_GRID_HZ };

typedef struct {
    Canceller canceller;
    Belief tracker;
    PulseQuality quality;
    double end;
} ChannelTracker;

struct MovingRate {
    Spectrum *fft;
    ChannelTracker track;
};

MovingRate *moving_rate_new(void) {
    MovingRate *moving = allocate(1, sizeof *moving);
    moving->fft = spectrum_new(PULSE_FFT_SIZE);
    moving->track.end = -INFINITY;
    return moving;
}

void moving_rate_free(MovingRate *moving) {
    spectrum_free(moving->fft);
    free(moving);
}

/* Returns the greatest share of any sound channel that the motion leaves unexplained. */
static double pool_channels(MovingRate *moving, const BandMemory *pulse, const MotionWindow *motion,
                            int64_t last, uint32_t sound_channels, double faded,
                            PulseSpectrum *pool) {
    double unexplained = 0;
    for (size_t c = 0; c < pulse->channels; c++) {
        double wave[MOTION_ROWS], by_recent[MOTION_ROWS], by_lasting[MOTION_ROWS];
        band_memory_read(pulse, c, last, MOTION_ROWS, wave);
        canceller_clean(&moving->track.canceller, motion, c, wave, by_recent, by_lasting);
        double amplitude = deviation_of(wave, MOTION_ROWS);
        if (!(sound_channels >> c & 1) ||
            deviation_of(wave + MOTION_ROWS - LAST_ROWS, LAST_ROWS) <= faded * amplitude)
            continue;
        pulse_spectrum_add(pool, moving->fft, by_recent, RECENT_FIT_WEIGHT);
        pulse_spectrum_add(pool, moving->fft, by_lasting, 1 - RECENT_FIT_WEIGHT);
        unexplained = fmax(unexplained, deviation_of(by_recent, MOTION_ROWS) / amplitude);
    }
    return unexplained;
}

Rate moving_rate_step(MovingRate *moving, const BandMemory *pulse, const BandMemory *accel,
                      Rate counted, uint32_t sound_channels, bool *is_counted) {
    ChannelTracker *track = &moving->track;
    if (counted.to - track->end > 1.5 * HEART_STEP_S || sound_channels == 0)
        *track = (ChannelTracker){.tracker = rate_tracker_new()};
    track->end = counted.to;

    int64_t last = window_last_row(counted);
    MotionWindow motion = {0};
    for (size_t axis = 0; accel && axis < 3; axis++)
        band_memory_read(accel, axis, last, COUNT_OF(motion.axes[axis]), motion.axes[axis]);
    double motion_g = canceller_advance(&track->canceller, &motion);
    bool still = motion_g < (counted.quality > CLEAN_QUALITY ? FIDGETING_G : STILL_G);
    PulseSpectrum pool = {0};
    double unexplained = pool_channels(moving, pulse, &motion, last, sound_channels,
                                       still ? FADED_WHEN_STILL : FADED_IN_MOTION, &pool);
    double contrast[PULSE_BINS];
    pulse_spectrum_contrast(&pool, contrast);

    Rate rate = counted;
    *is_counted = counted.quality > 0 && still;
    if (*is_counted)
        rate_tracker_set(&track->tracker, counted.bpm);
    else
        rate.bpm = rate_tracker_step(&track->tracker, contrast, !still);
    PulseEvidence evidence = {
        .bpm = rate.bpm,
        .counted = *is_counted,
        .has_accel = accel != NULL,
        .has_beats = counted.quality > 0 && (still || unexplained > MOSTLY_PULSE),
        .likeness = counted.quality,
        .clarity = pulse_spectrum_clarity(&pool, rate.bpm),
        .contrast = contrast[lround(rate.bpm / BPM_PER_BIN)],
        .stride = still ? (StrideMatch){0} : stride_match(&motion, moving->fft, rate.bpm),
        .unexplained = unexplained,
    };
    if (unexplained == 0) /* no channel is left */
        track->quality = (PulseQuality){0};
    rate.quality = pulse_quality_step(&track->quality, &evidence);
    return rate_limited(rate, LEAST_HEART_BPM, MOST_HEART_BPM);
}
