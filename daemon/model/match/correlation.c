#include "model/match/correlation.h"

#include <kiss_fftr.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"

/* Values fade over this many samples beside a hole or an end. Flattening leaves little of a steady
 * rhythm but its edges, and those of two series would match. */
enum { FADE = 100 };

struct Correlator {
    size_t size, bins;
    kiss_fftr_cfg forward, inverse;
    float *values;
    kiss_fft_cpx *spectrum;
};

struct Transform {
    kiss_fft_cpx bin; /* an array of these */
};

static kiss_fftr_cfg plan(size_t size, bool inverse) {
    size_t bytes = 0;
    kiss_fftr_alloc((int)size, inverse, NULL, &bytes);
    return kiss_fftr_alloc((int)size, inverse, allocate(1, bytes), &bytes);
}

Correlator *correlator_new(size_t length) {
    size_t size = (size_t)kiss_fftr_next_fast_size_real((int)length + (length < 4 ? 4 : 0));
    Correlator *correlator = allocate(1, sizeof *correlator);
    *correlator = (Correlator){size,
                               size / 2 + 1,
                               plan(size, false),
                               plan(size, true),
                               allocate(size, sizeof(float)),
                               allocate(size / 2 + 1, sizeof(kiss_fft_cpx))};
    return correlator;
}

void correlator_free(Correlator *correlator) {
    free(correlator->forward);
    free(correlator->inverse);
    free(correlator->values);
    free(correlator->spectrum);
    free(correlator);
}

static Transform *transform(Correlator *correlator, size_t count) {
    memset(correlator->values + count, 0, (correlator->size - count) * sizeof(float));
    Transform *made = allocate(correlator->bins, sizeof *made);
    kiss_fftr(correlator->forward, correlator->values, &made->bin);
    return made;
}

Transform *transform_record(Correlator *correlator, const float *values, size_t count) {
    memcpy(correlator->values, values, count * sizeof *values);
    return transform(correlator, count);
}

Transform *transform_probe(Correlator *correlator, const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        correlator->values[i] = values[count - 1 - i] / (float)correlator->size;
    return transform(correlator, count);
}

const float *correlate(Correlator *correlator, const Transform *record, const Transform *probe) {
    for (size_t k = 0; k < correlator->bins; k++) {
        kiss_fft_cpx a = record[k].bin, b = probe[k].bin;
        correlator->spectrum[k] = (kiss_fft_cpx){a.r * b.r - a.i * b.i, a.r * b.i + a.i * b.r};
    }
    kiss_fftri(correlator->inverse, correlator->spectrum, correlator->values);
    return correlator->values;
}

/* For each value, how far the nearest hole or end is, up to FADE. */
static unsigned char *depths_of(const float *values, size_t count) {
    unsigned char *depths = allocate(count, 1), depth = 0;
    for (size_t i = 0; i < count; i++)
        depths[i] = depth = isfinite(values[i]) ? (unsigned char)(depth + (depth < FADE)) : 0;
    depth = 0;
    for (size_t i = count; i-- > 0;)
        depths[i] = depth = depths[i] <= depth ? depths[i] : (unsigned char)(depth + 1);
    return depths;
}

static float fade_at(unsigned char depth) {
    float share = (float)depth / FADE;
    return share * share * (3 - 2 * share);
}

static void flatten_frame(Correlator *frame, const Flattening *how, double *power) {
    kiss_fft_cpx *bins = frame->spectrum;
    kiss_fftr(frame->forward, frame->values, bins);
    for (size_t k = 0; k < frame->bins; k++)
        power[k] = (double)bins[k].r * bins[k].r + (double)bins[k].i * bins[k].i;
    for (size_t k = 0; k < frame->bins; k++) {
        double cycles = (double)k / (double)frame->size, sum = 0, gain = 0;
        for (size_t j = k > how->smooth ? k - how->smooth : 0;
             j <= k + how->smooth && j < frame->bins; j++)
            sum += power[j];
        if (cycles >= how->low && cycles <= how->high && sum > 1e-30)
            gain = how->strength == 1 ? 1 / sqrt(sum) : pow(sum, -how->strength / 2);
        bins[k] = (kiss_fft_cpx){(float)(bins[k].r * gain), (float)(bins[k].i * gain)};
    }
    kiss_fftri(frame->inverse, bins, frame->values);
}

static void scale_to_unit(float *values, const unsigned char *depths, size_t count) {
    double squares = 0, present = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = depths[i] && isfinite(values[i]) ? values[i] : 0;
        squares += (double)values[i] * values[i];
        present += depths[i] > 0;
    }
    double scale = squares > 0 ? sqrt(present / squares) : 0;
    for (size_t i = 0; i < count; i++)
        values[i] = (float)(values[i] * scale);
}

void flatten(float *values, size_t count, const Flattening *how) {
    Correlator *frame = correlator_new(how->frame);
    size_t size = frame->size, half = size / 2;
    unsigned char *depths = depths_of(values, count);
    float *flat = allocate(count, sizeof *flat), *window = allocate(size, sizeof *window);
    double *power = allocate(frame->bins, sizeof *power);
    for (size_t i = 0; i < size; i++)
        window[i] = (float)sin(M_PI * ((double)i + 0.5) / (double)size);
    for (size_t end = half; end < count + size; end += half) {
        size_t from = end > size ? end - size : 0, to = end < count ? end : count;
        double sum = 0, present = 0;
        for (size_t i = from; i < to; i++) {
            sum += depths[i] ? values[i] : 0;
            present += depths[i] > 0;
        }
        if (present == 0)
            continue;
        float mean = (float)(sum / present);
        memset(frame->values, 0, size * sizeof(float));
        for (size_t i = from; i < to; i++)
            if (depths[i])
                frame->values[i + size - end] =
                    (values[i] - mean) * window[i + size - end] * fade_at(depths[i]);
        flatten_frame(frame, how, power);
        for (size_t i = from; i < to; i++)
            flat[i] += frame->values[i + size - end] * window[i + size - end] * fade_at(depths[i]);
    }
    memcpy(values, flat, count * sizeof *values);
    scale_to_unit(values, depths, count);
    free(power);
    free(window);
    free(flat);
    free(depths);
    correlator_free(frame);
}

/* Keeps the peak unless a higher one is near, and drops the lower ones that are. */
static void offer(PeakList *peaks, Peak peak, double reach) {
    PeakList kept = {0};
    bool placed = false;
    for (const Peak *old = peaks->items; old < peaks->items + peaks->count; old++) {
        bool near = fabs(old->place - peak.place) < reach;
        if (near && old->height >= peak.height)
            return;
        if (!placed && old->height < peak.height) {
            kept.items[kept.count++] = peak;
            placed = true;
        }
        if (!near && kept.count < MOST_PEAKS)
            kept.items[kept.count++] = *old;
    }
    if (!placed && kept.count < MOST_PEAKS)
        kept.items[kept.count++] = peak;
    *peaks = kept;
}

static bool is_near_any(const size_t *places, size_t count, size_t place, size_t reach) {
    for (size_t i = 0; i < count; i++)
        if (place <= places[i] + reach && places[i] <= place + reach)
            return true;
    return false;
}

void peaks_add(PeakList *peaks, const float *scores, size_t count, double first, size_t reach) {
    size_t taken[MOST_PEAKS];
    for (size_t found = 0; found < MOST_PEAKS; found++) {
        size_t at = count;
        float best =
            peaks->count == MOST_PEAKS ? (float)peaks->items[MOST_PEAKS - 1].height : -INFINITY;
        for (size_t i = 0; i < count; i++) {
            if (scores[i] > best && !is_near_any(taken, found, i, reach)) {
                best = scores[i];
                at = i;
            }
        }
        if (at == count)
            return;
        taken[found] = at;
        bool summit = at > 0 && at + 1 < count && scores[at - 1] < best && scores[at + 1] < best;
        double between = summit ? peak_offset(scores[at - 1], best, scores[at + 1]) : 0;
        offer(peaks, (Peak){first + (double)at + between, best}, (double)reach - 1);
    }
}

double peaks_lead(const PeakList *peaks, size_t which, double floor) {
    double rival = peaks->count > 1 ? peaks->items[which == 0].height - floor : 0;
    return rival > 0 ? fmax(peaks->items[which].height - floor, 0) / rival : 0;
}
