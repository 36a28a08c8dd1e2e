/* A tracker finds a path through noise too, and one window cannot tell that from a weak pulse. Both
 * questions below are therefore answered by Page's test. It sums the logarithm of the clarity over
 * one that noise reaches, and keeps the sum within limits, so that it can change its mind.
 */
#include "model/signal/heart/pulse_quality.h"

#include <math.h>

/* Is the sensor worn? Rates begin with beats, or when the sum reaches WORN_TO_BEGIN, and end when
 * it falls to 0. It starts at 0 and sinks lower in noise, which has lucky moments if it goes on. */
static const double RARE_NOISE_CLARITY = 10;
static const double LEAST_WORN = -2, WORN_WITH_BEATS = 1.5, WORN_TO_BEGIN = 2.5, MOST_WORN = 5;
/* A wave that moves with the accelerometer is no electrical noise. By chance, the fit explains up
 * to this share of the power of noise. */
static const double EXPLAINED_BY_CHANCE = 0.25, WORN_PER_EXPLAINED = 8, MOST_WORN_BY_MOTION = 2;
/* If the motion leaves less than this share of the amplitude, the rest is the error of the fit. */
static const double ONLY_MOTION = 0.1;

/* Is it the pulse that is followed? A peak must be clearer if the motion has a peak there too, or
 * if the rate is one that hearts seldom reach and the harmonics of a stride often do. */
static const double USUAL_NOISE_CLARITY = 5, MOTION_EXPONENT = 0.3;
static const double FAST_BPM = 160, DOUBLING_BPM = 30, MOST_DOUBLINGS = 1.5;
static const double FOLLOWING_BEATS = 2, MOST_FOLLOWING = 8;
static const double JUMP_BPM = 15; /* a larger step is to another peak, which starts from nothing */

/* A heart passes through the harmonics of the stride, and an artefact stays on one. A peak is
 * doubted, however clear, if it was in step for over this share of its last minute. */
static const double MOSTLY_IN_STEP = 0.6, IN_STEP_WINDOWS = 30;

/* Without an accelerometer, a clear peak whose beats cannot be counted is as often the stride. */
static const double CHANCE_WITHOUT_ACCEL = 0.49;

static double clamp(double value, double least, double most) {
    return fmin(fmax(value, least), most);
}

static double logistic(double log_odds) {
    return 1 / (1 + exp(-log_odds));
}

static void weigh_worn(PulseQuality *quality, const PulseEvidence *evidence) {
    double explained = 1 - evidence->unexplained * evidence->unexplained;
    double gain = -log(RARE_NOISE_CLARITY);
    if (evidence->unexplained > ONLY_MOTION)
        gain +=
            log(fmax(evidence->clarity, 1)) +
            clamp(WORN_PER_EXPLAINED * (explained - EXPLAINED_BY_CHANCE), 0, MOST_WORN_BY_MOTION);
    quality->worn =
        clamp(quality->worn + gain, evidence->has_beats ? WORN_WITH_BEATS : LEAST_WORN, MOST_WORN);
    quality->reporting =
        evidence->has_beats || quality->worn > (quality->reporting ? 0 : WORN_TO_BEGIN);
}

static void weigh_following(PulseQuality *quality, const PulseEvidence *evidence, double step_bpm) {
    double needed = USUAL_NOISE_CLARITY * pow(1 + evidence->stride.clarity, MOTION_EXPONENT) *
                    exp2(clamp((evidence->bpm - FAST_BPM) / DOUBLING_BPM, 0, MOST_DOUBLINGS));
    if (step_bpm > JUMP_BPM)
        quality->following = quality->age = 0;
    quality->age = fmin(quality->age + 1, IN_STEP_WINDOWS);
    quality->in_step += (evidence->stride.in_step - quality->in_step) / quality->age;
    quality->following = clamp(quality->following + log(clamp(evidence->clarity, 1, 100) / needed),
                               evidence->counted ? FOLLOWING_BEATS : 0, MOST_FOLLOWING);
}

/* The weights in the next two functions were fitted by maximum likelihood, except that of
 * `in_step`. */
static double chance_of_tracked(const PulseQuality *quality, const PulseEvidence *evidence) {
    double is_pulse = logistic(-2.4 + 2.9 * quality->following);
    double is_no_harmonic = logistic(12 * (MOSTLY_IN_STEP - quality->in_step));
    double is_near = logistic(2.2 * log(evidence->contrast + 0.3));
    return is_pulse * is_no_harmonic * is_near * (evidence->has_accel ? 1 : CHANCE_WITHOUT_ACCEL);
}

static double chance_of_counted(const PulseEvidence *evidence, double step_bpm) {
    double contrast = log(evidence->contrast + 0.3), likeness = -log(1.01 - evidence->likeness);
    double step = fmin(step_bpm, 10);
    return logistic(evidence->has_accel ? -1.1 + 1.6 * contrast + 0.7 * likeness - 0.3 * step
                                        : -2.1 + 1.1 * contrast + 0.55 * likeness - 0.1 * step);
}

double pulse_quality_step(PulseQuality *quality, const PulseEvidence *evidence) {
    double step_bpm = quality->previous_bpm > 0 ? fabs(evidence->bpm - quality->previous_bpm) : 0;
    quality->previous_bpm = evidence->bpm;
    weigh_worn(quality, evidence);
    weigh_following(quality, evidence, step_bpm);
    if (!quality->reporting)
        return 0;
    return evidence->counted ? chance_of_counted(evidence, step_bpm)
                             : chance_of_tracked(quality, evidence);
}
