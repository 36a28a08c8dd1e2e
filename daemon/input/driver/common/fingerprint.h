/* Identifies a place in a device's log by what is stored there, which survives restarts of both
 * clocks. It is FNV-1a, and checkpoints hold its results, so it must never change. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint64_t fingerprint(const uint8_t *bytes, size_t size) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * UINT64_C(0x100000001B3);
    return hash;
}
