#include "model/signal/heart/band_memory.h"

#include <stdlib.h>

#include "base/memory.h"

BandMemory band_memory_new(size_t channels, double seconds) {
    BandMemory memory = {channels, allocate(channels, sizeof(Filter)),
                         allocate(channels, sizeof(Ring)), 0};
    for (size_t c = 0; c < channels; c++) {
        memory.filters[c] = filter_bandpass(2, 0.8, 5, MOTION_GRID_HZ);
        memory.rings[c] = ring_new((size_t)(seconds * MOTION_GRID_HZ));
    }
    return memory;
}

void band_memory_free(BandMemory *memory) {
    for (size_t c = 0; c < memory->channels; c++)
        ring_free(&memory->rings[c]);
    free(memory->filters);
    free(memory->rings);
}

void band_memory_add(BandMemory *memory, int64_t index, const double *values) {
    int64_t skipped = index - memory->last - 1;
    for (size_t c = 0; c < memory->channels; c++) {
        Ring *ring = &memory->rings[c];
        if (skipped != 0)
            filter_restart(&memory->filters[c]);
        if (skipped < 0 || skipped >= (int64_t)ring->capacity)
            ring_clear(ring);
        for (int64_t i = 0; ring->count > 0 && i < skipped; i++)
            ring_push(ring, NAN);
        ring_push(ring, filter_step(&memory->filters[c], values[c]));
    }
    memory->last = index;
}

static double value_at(const BandMemory *memory, size_t channel, int64_t index) {
    const Ring *ring = &memory->rings[channel];
    int64_t age = memory->last - index;
    return age >= 0 && age < (int64_t)ring->count ? ring_back(ring, (size_t)age) : NAN;
}

size_t band_memory_missing(const BandMemory *memory, int64_t last, size_t count) {
    if (memory->rings[0].count == 0)
        return count;
    size_t missing = 0;
    for (int64_t index = last - (int64_t)count + 1; index <= last; index++)
        missing += index <= memory->last && isnan(value_at(memory, 0, index));
    return missing;
}

void band_memory_read(const BandMemory *memory, size_t channel, int64_t last, size_t count,
                      double *to) {
    for (size_t i = 0; i < count; i++) {
        double value = value_at(memory, channel, last - (int64_t)(count - 1 - i));
        to[i] = isnan(value) ? 0 : value;
    }
}
