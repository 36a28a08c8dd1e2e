#include "model/signal/heart/moving_rate.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"
#include "model/signal/heart/rate_tracker.h"

/* Counted beats stand if the wearer is still; very clean ones, also if the wearer fidgets. */
static const double STILL_G = 0.05, FIDGETING_G = 0.1, CLEAN_QUALITY = 0.95;
static const double RECENT_FIT_WEIGHT = 0.7;
/* Shares of a wave's amplitude that the motion does not explain. Above the first, its beats are no
 * footsteps. Below the second, what is left is the error of the fit. */
static const double MOSTLY_PULSE = 0.7;
static const double ONLY_MOTION = 0.1;
/* A tracker finds a path through noise too. Page's test tells the two apart: it sums the logarithm
 * of the clarity along the path over one that noise seldom reaches. Rates begin when the sum is
 * high enough, and end when it has run out. */
static const double NOISE_CLARITY = 10;
static const double EVIDENCE_TO_BEGIN = 1.5;
static const double MOST_EVIDENCE = 5;

typedef struct {
    Canceller canceller;
    Belief tracker;
    double evidence, end;
    bool reporting;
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

static void weigh_evidence(ChannelTracker *track, double clarity, bool has_beats) {
    double evidence = track->evidence + log(fmax(clarity, 1) / NOISE_CLARITY);
    track->evidence = fmin(fmax(evidence, has_beats ? EVIDENCE_TO_BEGIN : 0), MOST_EVIDENCE);
    track->reporting =
        track->reporting ? track->evidence > 0 : track->evidence >= EVIDENCE_TO_BEGIN;
}

/* Returns the greatest share of any sound channel that the motion leaves unexplained. */
static double pool_channels(MovingRate *moving, const BandMemory *pulse, const MotionWindow *motion,
                            int64_t last, uint32_t sound_channels, PulseSpectrum *pool) {
    double unexplained = 0;
    for (size_t c = 0; c < pulse->channels; c++) {
        double wave[MOTION_ROWS], by_recent[MOTION_ROWS], by_lasting[MOTION_ROWS];
        band_memory_read(pulse, c, last, MOTION_ROWS, wave);
        canceller_clean(&moving->track.canceller, motion, c, wave, by_recent, by_lasting);
        if (!(sound_channels >> c & 1))
            continue;
        pulse_spectrum_add(pool, moving->fft, by_recent, RECENT_FIT_WEIGHT);
        pulse_spectrum_add(pool, moving->fft, by_lasting, 1 - RECENT_FIT_WEIGHT);
        unexplained = fmax(unexplained,
                           deviation_of(by_recent, MOTION_ROWS) / deviation_of(wave, MOTION_ROWS));
    }
    return unexplained;
}

Rate moving_rate_step(MovingRate *moving, const BandMemory *pulse, const BandMemory *accel,
                      Rate counted, uint32_t sound_channels) {
    ChannelTracker *track = &moving->track;
    if (counted.to - track->end > 1.5 * HEART_STEP_S || sound_channels == 0)
        *track = (ChannelTracker){.tracker = rate_tracker_new()};
    track->end = counted.to;

    int64_t last = window_last_row(counted);
    MotionWindow motion;
    for (size_t axis = 0; axis < 3; axis++)
        band_memory_read(accel, axis, last, COUNT_OF(motion.axes[axis]), motion.axes[axis]);
    double motion_g = canceller_advance(&track->canceller, &motion);
    bool still = motion_g < (counted.quality > CLEAN_QUALITY ? FIDGETING_G : STILL_G);
    PulseSpectrum pool = {0};
    double unexplained = pool_channels(moving, pulse, &motion, last, sound_channels, &pool);

    bool has_beats = counted.quality > 0 && (still || unexplained > MOSTLY_PULSE);
    if (has_beats && still) {
        rate_tracker_set(&track->tracker, counted.bpm);
        weigh_evidence(track, pulse_spectrum_clarity(&pool, counted.bpm), true);
        return counted;
    }
    double contrast[PULSE_BINS], certainty;
    pulse_spectrum_contrast(&pool, contrast);
    Rate rate = {.from = counted.from, .to = counted.to};
    rate.bpm = rate_tracker_step(&track->tracker, contrast, !still, &certainty);
    double clarity = unexplained > ONLY_MOTION ? pulse_spectrum_clarity(&pool, rate.bpm) : 0;
    weigh_evidence(track, clarity, has_beats);
    if (track->reporting)
        rate.quality = certainty * clarity / (clarity + NOISE_CLARITY);
    return rate;
}
