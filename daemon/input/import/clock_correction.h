/* The correction of a logger's clock that the user gives: readings of it against a true one, a
 * known skew, or both. */
#pragma once

#include "input/import/reading.h"

typedef struct {
    bool anchored; /* the logger showed `logger_us` at `truth` */
    int64_t logger_us;
    UtcTime truth;
    double skew_ppm;
} ClockCorrection;

bool clock_correction_read(const ImportContext *reading, ClockCorrection *correction, Error *error);
UtcTime clock_correction_apply(const ClockCorrection *correction, int64_t logger_us);
