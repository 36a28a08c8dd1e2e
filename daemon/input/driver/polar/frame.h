/* A data frame of Polar's measurement service. polar_driver.c gives the layout. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { POLAR_ECG = 0, POLAR_ACCEL = 2, POLAR_MOST_ROWS = 2048 };

typedef struct {
    unsigned type;
    uint64_t last_ns; /* the time of the last row */
    bool compressed;  /* and so to be multiplied by the stream's factor */
    bool in_g;        /* else acceleration is in mg */
    size_t count;
    double values[3 * POLAR_MOST_ROWS];
} PolarFrame;

/* Returns why it cannot be read, or NULL. A frame that can has at least one row. */
const char *polar_frame_parse(const uint8_t *bytes, size_t size, PolarFrame *frame);
