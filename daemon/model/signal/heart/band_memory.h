/* The recent past of a stream on the motion grid, filtered to the band of the pulse. Rows are found
 * by their index, so that two streams can be compared whichever came first. */
#pragma once

#include "model/dsp/filter.h"
#include "model/dsp/resampler.h"
#include "model/dsp/ring.h"

enum { MOTION_GRID_HZ = 25 };

typedef struct {
    size_t channels;
    Filter *filters;
    Ring *rings;  /* NAN in a gap */
    int64_t last; /* the newest row's index */
} BandMemory;

BandMemory band_memory_new(size_t channels, double seconds);
void band_memory_free(BandMemory *memory);
void band_memory_add(BandMemory *memory, int64_t index, const double *values);

/* How many of the `count` rows that end at `last` fell in a gap. Rows that have not arrived yet do
 * not count. */
size_t band_memory_missing(const BandMemory *memory, int64_t last, size_t count);
/* Copies those rows of a channel, with 0 for each that it lacks. */
void band_memory_read(const BandMemory *memory, size_t channel, int64_t last, size_t count,
                      double *to);
