#include "model/match/sliding.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"

/* Of what a window holds, the share that must overlap the record. */
static const double LEAST_OVERLAP = 0.25;

enum { POWER_REACH = 100 };

struct Slider {
    const ChannelSet *record;
    Correlator *correlator;
    Transform *channels[MOST_SLID_CHANNELS], *power;
};

void channel_set_free(ChannelSet *set) {
    for (size_t i = 0; i < set->width; i++)
        free(set->channels[i]);
}

/* The mean square of the channels around each sample. */
static float *power_of(const ChannelSet *set, size_t first, size_t count) {
    double *sums = allocate(count + 1, sizeof *sums);
    for (size_t i = 0; i < count; i++) {
        sums[i + 1] = sums[i];
        for (size_t c = 0; c < set->width; c++)
            sums[i + 1] += pow(set->channels[c][first + i], 2) / (double)set->width;
    }
    float *power = allocate(count, sizeof *power);
    for (size_t i = 0; i < count; i++) {
        size_t from = i > POWER_REACH ? i - POWER_REACH : 0,
               to = i + POWER_REACH < count ? i + POWER_REACH + 1 : count;
        power[i] = (float)((sums[to] - sums[from]) / (double)(to - from));
    }
    free(sums);
    return power;
}

Slider *slider_new(const ChannelSet *record, size_t window) {
    Slider *slider = allocate(1, sizeof *slider);
    slider->record = record;
    slider->correlator = correlator_new(record->count + window);
    for (size_t c = 0; c < record->width; c++)
        slider->channels[c] =
            transform_record(slider->correlator, record->channels[c], record->count);
    float *power = power_of(record, 0, record->count);
    slider->power = transform_record(slider->correlator, power, record->count);
    free(power);
    return slider;
}

void slider_free(Slider *slider) {
    for (size_t c = 0; c < slider->record->width; c++)
        free(slider->channels[c]);
    free(slider->power);
    correlator_free(slider->correlator);
    free(slider);
}

static void divide_by_chance(Slider *slider, const ChannelSet *probe, size_t first, size_t count,
                             float *scores) {
    float *power = power_of(probe, first, count);
    double held = 0;
    for (size_t i = 0; i < count; i++)
        held += power[i];
    Transform *transform = transform_probe(slider->correlator, power, count);
    const float *chance = correlate(slider->correlator, slider->power, transform);
    for (size_t k = 0; k < slider->record->count + count - 1; k++)
        scores[k] = !(chance[k] > LEAST_OVERLAP * held + 1) ? NAN
                    : probe->width > 1                      ? scores[k] / chance[k]
                                                            : scores[k] / sqrtf(chance[k]);
    free(transform);
    free(power);
}

static void summarise(const float *scores, size_t count, Places *places) {
    size_t step = count / 20000 + 1, kept = 0;
    double *some = allocate(count / step + 1, sizeof *some);
    for (size_t k = 0; k < count; k += step)
        if (!isnan(scores[k]))
            some[kept++] = scores[k];
    places->median = quantile_in_place(some, kept, 0.5);
    places->spread =
        (quantile_in_place(some, kept, 0.75) - quantile_in_place(some, kept, 0.25)) / 1.349;
    free(some);
}

Places slider_search(Slider *slider, const ChannelSet *probe, size_t first, size_t count,
                     size_t reach) {
    size_t length = slider->record->count + count - 1;
    float *scores = allocate(length, sizeof *scores);
    for (size_t p = 0; p < probe->width; p++) {
        Transform *transform =
            transform_probe(slider->correlator, probe->channels[p] + first, count);
        for (size_t r = 0; r < slider->record->width; r++) {
            const float *sums = correlate(slider->correlator, slider->channels[r], transform);
            for (size_t k = 0; k < length; k++)
                scores[k] += probe->width > 1 ? sums[k] * sums[k] : sums[k];
        }
        free(transform);
    }
    divide_by_chance(slider, probe, first, count, scores);
    Places places = {0};
    peaks_add(&places.peaks, scores, length, 1 - (double)count, reach);
    summarise(scores, length, &places);
    free(scores);
    return places;
}
