/* What the matchers share: flattening a spectrum, sliding one series along another, and picking the
 * best places. */
#pragma once

#include <stddef.h>

typedef struct {
    size_t frame;     /* samples in each stretch that is flattened by itself; even */
    size_t smooth;    /* bins to each side over which the power is averaged */
    double low, high; /* the band that is kept, in cycles a sample */
    double strength;  /* 1 makes the spectrum flat, and 0 leaves it */
} Flattening;

/* Evens out the spectrum with no delay, so that a rhythm counts for no more than the irregularities
 * that tell one moment from another. NAN is missing, and comes out as 0. The mean square of the
 * rest becomes 1, unless they are constant. */
void flatten(float *values, size_t count, const Flattening *how);

typedef struct Correlator Correlator;
typedef struct Transform Transform;

/* For series whose lengths add up to at most `length`. */
Correlator *correlator_new(size_t length);
void correlator_free(Correlator *correlator);
/* The caller frees these with free(). */
Transform *transform_record(Correlator *correlator, const float *values, size_t count);
Transform *transform_probe(Correlator *correlator, const float *values, size_t count);
/* Item k is the sum of their products when the probe's last value lies on value k of the record.
 * Valid until the correlator is used again. */
const float *correlate(Correlator *correlator, const Transform *record, const Transform *probe);

enum { MOST_PEAKS = 6 };

typedef struct {
    double place, height; /* the place lies between samples */
} Peak;

/* The highest first. Zeroed is empty. */
typedef struct {
    Peak items[MOST_PEAKS];
    size_t count;
} PeakList;

/* Adds the highest of the scores, none within `reach` of a higher peak. Score 0 is at place
 * `first`. NAN is no score. */
void peaks_add(PeakList *peaks, const float *scores, size_t count, double first, size_t reach);
/* How many times higher a peak is than the best other one, both taken from `floor`. 0 if there is
 * no other to judge it by. */
double peaks_lead(const PeakList *peaks, size_t which, double floor);
