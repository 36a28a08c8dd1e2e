#include "cli/demo/scene.h"

const double knock_seconds[KNOCKS] = {3.0, 3.31, 3.78, 24.0, 24.44, 24.72};
const double first_hit_seconds = 7;

static const double HIT_EVERY_S = 11, HIT_LASTS_S = 0.011;

static void to_counts(const double g[3], double noise_g, double g_per_count, Random *noise,
                      int32_t *counts) {
    for (size_t axis = 0; axis < 3; axis++)
        counts[axis] = (int32_t)lround((g[axis] + random_normal(noise, noise_g)) / g_per_count);
}

static void sense_helmet(double seconds, Random *noise, int32_t *counts) {
    double g[3] = {0, 0, 1 + 0.3 * sin(2 * M_PI * 2.6 * seconds)};
    double since_first = seconds - first_hit_seconds, into = fmod(since_first, HIT_EVERY_S);
    if (since_first >= 0 && into < HIT_LASTS_S) {
        double peak = 48 + 27 * sin(1.9 * floor(since_first / HIT_EVERY_S));
        g[0] += 0.96 * peak * sin(M_PI * into / HIT_LASTS_S);
        g[1] -= 0.28 * peak * sin(M_PI * into / HIT_LASTS_S);
    }
    to_counts(g, 0.1, 0.049, noise, counts);
}

static void sense_tag(double seconds, Random *noise, int32_t *counts) {
    double g[3] = {0.05 * sin(seconds), 0, 1 + 0.15 * sin(2 * M_PI * 1.3 * seconds)};
    for (size_t i = 0; i < KNOCKS; i++) {
        double since = seconds - knock_seconds[i];
        if (since >= 0 && since < 0.2)
            g[0] += 3.5 * exp(-since / 0.012) * cos(2 * M_PI * 25 * since);
    }
    to_counts(g, 0.01, 0.016, noise, counts);
}

static double bump(double at, double centre, double width) {
    return exp(-(at - centre) * (at - centre) / (2 * width * width));
}

/* A heart that goes from 72 to 96 beats a minute and back. */
static void sense_ear(double seconds, Random *noise, int32_t *counts) {
    double phase = fmod(1.4 * seconds - 3 * sin(seconds / 15), 1);
    counts[0] = (int32_t)lround(400 + 220 * bump(phase, 0.25, 0.08) + 70 * bump(phase, 0.55, 0.11) +
                                random_normal(noise, 2));
}

const DemoDevice demo_devices[ACTORS] = {
    {"helmet", "player", "accel", "x,y,z", "mg", 3, 49, 4095, 250000, 1600, 2150, 0.008,
     sense_helmet},
    {"tag", "player", "accel", "x,y,z", "mg", 3, 16, 511, 32768, 400, 31.5, -0.004, sense_tag},
    {"ear", "player", "ppg", NULL, NULL, 1, 1, 0, 250000, 100, -740, -740e-6, sense_ear},
};
