#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/signals.h"

enum { BAR_WIDTH = 40, MOST_BARS = 16 };

static double number(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static void print_histogram(const json_t *histogram, double samples) {
    const json_t *counts = json_object_get(histogram, "counts");
    size_t group = 1;
    while (json_array_size(counts) > group * MOST_BARS)
        group *= 2;
    double width = number(histogram, "bin_g");
    for (size_t first = 0; first < json_array_size(counts); first += group) {
        double share = 0;
        for (size_t i = first; i < first + group; i++)
            share += json_number_value(json_array_get(counts, i)) / samples;
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '#', (size_t)(share * BAR_WIDTH + 0.5));
        printf("  %6.2f to %6.2f g %7.2f %% %s\n", (double)first * width,
               (double)(first + group) * width, 100 * share, bar);
    }
}

static void print_setting(const char *title, const json_t *setting) {
    printf("%-11s +-%g g at %g Hz, %g bits: %g mg a step, %g bytes a second\n", title,
           number(setting, "range_g"), number(setting, "rate_hz"), number(setting, "bits"),
           number(setting, "resolution_mg"), number(setting, "bytes_per_s"));
}

static void print_advice(const json_t *reply) {
    const json_t *amplitude = json_object_get(reply, "amplitude"),
                 *spectrum = json_object_get(reply, "spectrum");
    printf("Trial       %.0f samples at %g Hz; %.3g %% clipped\n", number(reply, "samples"),
           number(reply, "trial_rate_hz"), 100 * number(amplitude, "clipped_share"));
    printf("Amplitude   of the largest axis: median %g g, 95 %% under %g g, 99 %% under %g g, peak "
           "%g g\n",
           number(amplitude, "p50_g"), number(amplitude, "p95_g"), number(amplitude, "p99_g"),
           number(amplitude, "peak_g"));
    print_histogram(json_object_get(amplitude, "histogram"), number(reply, "samples"));
    printf("Energy      80 %% under %g Hz, 90 %% under %g Hz, 95 %% under %g Hz\n\n",
           number(spectrum, "f80_hz"), number(spectrum, "f90_hz"), number(spectrum, "f95_hz"));
    print_setting("Advice", json_object_get(reply, "advice"));
    print_setting("With video", json_object_get(reply, "advice_for_video"));
    const json_t *notes = json_object_get(reply, "notes");
    for (size_t i = 0; i < json_array_size(notes); i++)
        printf("Note        %s\n", json_get_text(json_array_get(notes, i), "text"));
}

static void print_reanalysis(const json_t *reply) {
    print_table(json_object_get(reply, "results"), "type, replaced, found");
    if (json_is_true(json_object_get(reply, "live_beats_kept")))
        puts("The beats that are still being recorded were left as they are.");
}

const Verb signals_verbs[] = {
    {.name = "advise",
     .summary = "Tell from a trial recording which range and rate a sensor needs",
     .options = advise_options,
     .access = STORE_READ,
     .run = advise_device,
     .print = print_advice},
    {.name = "reanalyze",
     .summary = "Run the analyses again over stored samples, and replace their results",
     .description = "Options override the device's settings for this once. Nothing is published.",
     .options = reanalyze_options,
     .takes_recording_keys = true,
     .leaves_out = "wearer, delay_ms",
     .access = STORE_WRITE,
     .run = reanalyze_device,
     .print = print_reanalysis},
    {0},
};
