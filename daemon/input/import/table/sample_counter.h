/* A column that counts the samples, and so shows which were lost. */
#pragma once

#include "input/import/table/layout.h"

typedef struct {
    size_t column; /* counted from 1; 0 if the table has none */
    int64_t step;  /* from one sample to the next */
    int64_t wrap;  /* the count at which it starts again, or 0 if that is not known */
    bool started, surprised, restarted;
    int64_t last, index;
    int64_t trusted, trusted_index; /* the same before the last, if that was a surprise */
} SampleCounter;

/* By its name, and only if it counts in the first rows. `wrap` is what the file says, or 0. */
SampleCounter sample_counter_find(const Layout *layout, int64_t wrap);
/* Its reading in a line that has not been cut into cells. */
bool sample_counter_scan(const SampleCounter *counter, const Layout *layout, const char *line,
                         int64_t *count);
/* The number of that sample, from 0 for the first. */
int64_t sample_counter_take(SampleCounter *counter, int64_t count);
