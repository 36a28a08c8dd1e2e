#include "cli/demo/scene.h"

const double knock_seconds[KNOCKS] = {3.0, 3.31, 3.78, 24.0, 24.44, 24.72};
const double first_hit_seconds = 7;

static const double HIT_EVERY_S = 11, HIT_LASTS_S = 0.011;

/* The head gains its speed of rotation during a hit, and the neck then stops it. */
static const double RAD_S_PER_G = 0.3, NECK_STOPS_S = 0.06;

static void to_counts(const double values[3], double deviation, double per_count, Random *noise,
                      int32_t *counts) {
    for (size_t axis = 0; axis < 3; axis++)
        counts[axis] =
            (int32_t)lround((values[axis] + random_normal(noise, deviation)) / per_count);
}

/* The peak of the latest hit in g, or 0 before the first. `into` is the time since it began. */
static double latest_hit(double seconds, double *into) {
    double since_first = seconds - first_hit_seconds;
    *into = fmod(since_first, HIT_EVERY_S);
    return since_first < 0 ? 0 : 48 + 27 * sin(1.9 * floor(since_first / HIT_EVERY_S));
}

static void sense_helmet(double seconds, Random *noise, int32_t *counts) {
    double into, peak = latest_hit(seconds, &into);
    double load = into < HIT_LASTS_S ? peak * sin(M_PI * into / HIT_LASTS_S) : 0;
    double g[3] = {0.96 * load, -0.28 * load, 1 + 0.3 * sin(2 * M_PI * 2.6 * seconds)};
    to_counts(g, 0.1, 0.049, noise, counts);
}

static void sense_helmet_gyro(double seconds, Random *noise, int32_t *counts) {
    double into, peak = latest_hit(seconds, &into);
    double phase =
        into < HIT_LASTS_S ? into / HIT_LASTS_S : 1 + fmin((into - HIT_LASTS_S) / NECK_STOPS_S, 1);
    double speed = RAD_S_PER_G * peak * 180 / M_PI * (1 - cos(M_PI * phase)) / 2;
    double dps[3] = {0.25 * speed, 0.86 * speed + 15 * sin(2 * M_PI * 2.6 * seconds),
                     -0.44 * speed};
    to_counts(dps, 0.5, 0.07, noise, counts);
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
    {"helmet",
     "player",
     "head_axes = x,-y,-z\nsensor_offset_mm = -60,0,-40\n",
     250000,
     2150,
     2,
     {{"accel", "x,y,z", "mg", 3, 49, 4095, 1600, 0.008, sense_helmet},
      {"gyro", "x,y,z", "mdps", 3, 70, 32767, 833, -0.003, sense_helmet_gyro}}},
    {"tag",
     "player",
     "",
     32768,
     31.5,
     1,
     {{"accel", "x,y,z", "mg", 3, 16, 511, 400, -0.004, sense_tag}}},
    {"ear", "player", "", 250000, -740, 1, {{"ppg", NULL, NULL, 1, 1, 0, 100, -740e-6, sense_ear}}},
};
