/* A ring buffer of the newest values of a series. Each is stored twice, so that any stretch can be
 * read as one array. */
#pragma once

#include <stddef.h>

typedef struct {
    double *values;
    size_t capacity, count, next;
} Ring;

Ring ring_new(size_t capacity);
void ring_free(Ring *ring);

/* A full ring forgets its oldest value. */
static inline void ring_push(Ring *ring, double value) {
    ring->values[ring->next] = ring->values[ring->next + ring->capacity] = value;
    if (++ring->next == ring->capacity)
        ring->next = 0;
    if (ring->count < ring->capacity)
        ring->count++;
}

static inline void ring_clear(Ring *ring) {
    ring->count = 0;
}

/* The newest `count` values, oldest first, until the next push. It must hold that many. */
static inline const double *ring_last(const Ring *ring, size_t count) {
    return ring->values + ring->next + ring->capacity - count;
}

/* Age 0 is the newest. */
static inline double ring_back(const Ring *ring, size_t age) {
    return *ring_last(ring, age + 1);
}
