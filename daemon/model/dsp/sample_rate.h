/* Estimates a stream's sample rate from its times. Jitter and repeated times average out over a
 * stretch of rows, and the median of the last few stretches ignores those with a gap. It needs no
 * setup but zeroing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { RATE_STRETCHES = 7 };

typedef struct {
    double hz; /* 0 until the first stretch is complete: 8 rows and a quarter of a second */
    double stretch_hz[RATE_STRETCHES];
    size_t stretches, next;
    double stretch_start, newest, rows;
    bool started;
} SampleRate;

/* Give it each row's time. */
void sample_rate_add(SampleRate *rate, double time);
