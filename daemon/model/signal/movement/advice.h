/* From a trial recording of `accel`, the smallest range and rate that would serve. */
#pragma once

#include "model/signal/analysis.h"

typedef struct Advice Advice;

/* `rate_hz` is about the highest in the trial, and more than 0. */
Advice *advice_new(double rate_hz);
void advice_free(Advice *advice);
/* A row with a missing axis is left out. The stream's `range` tells what clipped. */
void advice_push(Advice *advice, const SignalRows *rows);
/* Call it at a gap. */
void advice_end_run(Advice *advice);
/* The body that docs/movement.md describes. The advised range lets `clip_share` of the samples
 * clip. */
json_t *advice_result(Advice *advice, double clip_share, Error *error);
