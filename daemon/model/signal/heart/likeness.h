/* Heartbeats resemble each other, in any rhythm. The peaks of noise do not. */
#pragma once

#include "model/signal/heart/beat_picker.h"

typedef struct {
    double usual, poor; /* the median over the beats, and the lowest fifth */
} Likeness;

/* Correlates the wave within `reach` samples of each beat with that of the others, and scores the
 * beat by the quantile `share` of these. Zero if fewer than two beats lie whole within the wave. */
Likeness beats_likeness(const Beats *beats, const double *wave, size_t count, double reach,
                        double share);
/* The median change from an interval to the one `lag` later, as a share of the two's mean. NAN if
 * there are too few. */
double beats_irregularity(const Beats *beats, size_t lag);
/* How irregular the beats are. It is near 0 if their intervals are steady, or repeat in pairs
 * (bigeminy), or their heights are steady (fibrillation). Random spikes resemble each other as
 * beats do, but are steady in none of these ways. */
double beats_disorder(const Beats *beats);
