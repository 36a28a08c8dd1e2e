/* Seeded pseudo-random numbers, the same on every machine (SplitMix64). Not for secrets. */
#pragma once

#include <math.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} Random;

static inline uint64_t random_bits(Random *random) {
    uint64_t bits = random->state += UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

static inline uint32_t random_below(Random *random, uint32_t limit) {
    return (uint32_t)((random_bits(random) >> 32) * limit >> 32);
}

/* From `least` up to, but not including, `most`. */
static inline double random_between(Random *random, double least, double most) {
    return least + (most - least) * (double)(random_bits(random) >> 11) * 0x1p-53;
}

static inline double random_exponential(Random *random, double mean) {
    return -mean * log(1 - random_between(random, 0, 1));
}

static inline double random_normal(Random *random, double deviation) {
    double radius = sqrt(random_exponential(random, 2));
    return deviation * radius * cos(random_between(random, 0, 2 * M_PI));
}
