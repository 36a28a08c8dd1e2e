#include "model/dsp/ring.h"

#include <stdlib.h>

#include "base/memory.h"

Ring ring_new(size_t capacity) {
    return (Ring){.values = allocate(capacity, 2 * sizeof(double)), .capacity = capacity};
}

void ring_free(Ring *ring) {
    free(ring->values);
    *ring = (Ring){0};
}
