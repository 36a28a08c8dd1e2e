#include "model/signal/movement/advice.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/movement/amplitudes.h"
#include "model/signal/movement/energy.h"

#define IMPOSSIBLE_G 1e6
#define VIDEO_RATE_HZ 50.0
#define STILL_G 0.02   /* root mean square; about the noise of a cheap sensor */
#define CROWDED 0.8    /* of half the trial's rate: energy this high may go on beyond it */
#define CLIP_SLACK 1.1 /* a rail may stand a little under or over its nominal range */
enum { MOST_HISTOGRAM_BINS = 64, MOST_SPECTRUM_BINS = 257 };

/* The LIS2DH12's 10-bit mode, whose bandwidth is half the rate. Its 12-bit mode passes only a
 * ninth, and is never advised. */
enum { BITS = 10 };
static const struct { double g, resolution_mg; } ranges[] = {{2, 4}, {4, 8}, {8, 16}, {16, 48}};
static const double rates_hz[] = {1, 10, 25, 50, 100, 200, 400};

struct Advice {
    Amplitudes amplitudes;
    Energy energy;
};

Advice *advice_new(double rate_hz) {
    Advice *advice = allocate(1, sizeof *advice);
    advice->energy = energy_new(rate_hz);
    return advice;
}

void advice_free(Advice *advice) {
    energy_free(&advice->energy);
    free(advice);
}

void advice_push(Advice *advice, const SignalRows *rows) {
    for (size_t i = 0; i < rows->count; i++) {
        const double *axes = rows->values + i * rows->stream->channel_count;
        if (fabs(axes[0]) + fabs(axes[1]) + fabs(axes[2]) < IMPOSSIBLE_G) {
            amplitudes_add(&advice->amplitudes, axes, rows->stream->range);
            energy_add(&advice->energy, rows->times[i], axes);
        }
    }
}

void advice_end_run(Advice *advice) {
    energy_end_run(&advice->energy);
}

static double share_over(const Amplitudes *amplitudes, double g) {
    return (double)amplitudes_between(amplitudes, g, INFINITY) / (double)amplitudes->samples;
}

static double clipped_share(const Amplitudes *amplitudes) {
    return (double)amplitudes_clipped(amplitudes) / (double)amplitudes->samples;
}

static json_t *histogram_json(const Amplitudes *amplitudes) {
    double top = fmin(amplitudes->peak_g, (AMPLITUDE_BINS - 1.0) / AMPLITUDE_BINS_A_G);
    double width = 1.0 / AMPLITUDE_BINS_A_G;
    while (width * MOST_HISTOGRAM_BINS <= top)
        width *= 2;
    json_t *counts = json_array();
    for (int bin = 0; bin * width <= top; bin++) {
        uint64_t count = amplitudes_between(amplitudes, bin * width, (bin + 1) * width);
        json_array_append_new(counts, json_integer((json_int_t)count));
    }
    return json_pack("{sfso}", "bin_g", width, "counts", counts);
}

static json_t *amplitude_json(const Amplitudes *amplitudes) {
    json_t *over = json_array();
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        json_array_append_new(over, json_pack("{sisf}", "range_g", (int)ranges[i].g, "share",
                                              share_over(amplitudes, ranges[i].g)));
    return json_pack(
        "{sosososo sf so so}", "p50_g", json_rounded(amplitudes_quantile(amplitudes, 0.5), 3),
        "p95_g", json_rounded(amplitudes_quantile(amplitudes, 0.95), 3), "p99_g",
        json_rounded(amplitudes_quantile(amplitudes, 0.99), 3), "peak_g",
        json_rounded(amplitudes->peak_g, 3), "clipped_share", clipped_share(amplitudes),
        "over_range", over, "histogram", histogram_json(amplitudes));
}

static json_t *spectrum_json(const Energy *energy) {
    size_t group = (energy->bins + MOST_SPECTRUM_BINS - 1) / MOST_SPECTRUM_BINS;
    json_t *power = json_array();
    for (size_t bin = 0; bin < energy->bins; bin += group)
        json_array_append_new(power, json_real(energy_power(energy, bin, bin + group)));
    return json_pack("{sosososo sf so}", "f80_hz", json_rounded(energy_edge_hz(energy, 0.8), 2),
                     "f90_hz", json_rounded(energy_edge_hz(energy, 0.9), 2), "f95_hz",
                     json_rounded(energy_edge_hz(energy, 0.95), 2), "rms_g",
                     json_rounded(sqrt(energy_power(energy, 0, energy->bins)), 4), "bin_hz",
                     energy->bin_hz * (double)group, "power_g2", power);
}

static void note(json_t *notes, const char *code, const char *text) {
    json_array_append_new(notes, json_pack("{ssss}", "code", code, "text", text));
}

static size_t choose_range(const Amplitudes *amplitudes, double clip_share, json_t *notes) {
    double beyond = 0;
    if (clipped_share(amplitudes) > clip_share) {
        beyond = CLIP_SLACK * amplitudes->peak_g;
        note(
            notes, "trial_clipped",
            "The trial itself clipped, so its true peaks are unknown. Repeat it at a wider range.");
    }
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (ranges[i].g > beyond && share_over(amplitudes, ranges[i].g) <= clip_share)
            return i;
    note(notes, "beyond_ranges", "Even 16 g would clip. This movement needs a high-g sensor.");
    return COUNT_OF(ranges) - 1;
}

static double choose_rate(const Energy *energy, json_t *notes) {
    double needed = 2 * energy_edge_hz(energy, 0.95);
    if (sqrt(energy_power(energy, 0, energy->bins)) < STILL_G) {
        note(
            notes, "still",
            "The sensor hardly moved, so the spectrum may be its noise. Record the real activity.");
    } else if (needed > CROWDED * energy->rate_hz) {
        needed = 1.5 * energy->rate_hz;
        note(notes, "trial_too_slow",
             "The energy reaches the limit of the trial's own rate. Repeat it at a higher one.");
    }
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++)
        if (rates_hz[i] >= needed)
            return rates_hz[i];
    note(notes, "beyond_rates", "Even 400 Hz is too slow. This movement needs a faster sensor.");
    return rates_hz[COUNT_OF(rates_hz) - 1];
}

static json_t *setting_json(size_t range, double rate_hz) {
    return json_pack("{sisisisfsf}", "range_g", (int)ranges[range].g, "rate_hz", (int)rate_hz,
                     "bits", BITS, "resolution_mg", ranges[range].resolution_mg, "bytes_per_s",
                     rate_hz * 3 * BITS / 8);
}

json_t *advice_result(Advice *advice, double clip_share, Error *error) {
    advice_end_run(advice);
    if (advice->energy.weight == 0) {
        error_set(error, ERROR_INPUT,
                  "the trial is too short: it needs 16 samples in a row, with all three axes");
        return NULL;
    }
    json_t *notes = json_array();
    size_t range = choose_range(&advice->amplitudes, clip_share, notes);
    double rate_hz = choose_rate(&advice->energy, notes);
    return json_pack(
        "{sIsosososososo}", "samples", (json_int_t)advice->amplitudes.samples, "trial_rate_hz",
        json_rounded(advice->energy.rate_hz, 2), "amplitude", amplitude_json(&advice->amplitudes),
        "spectrum", spectrum_json(&advice->energy), "advice", setting_json(range, rate_hz),
        "advice_for_video", setting_json(range, fmax(rate_hz, VIDEO_RATE_HZ)), "notes", notes);
}
