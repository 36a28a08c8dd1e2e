/* Levels out short bursts, which would otherwise dominate any sum or spectrum over a window. */
#pragma once

#include <stddef.h>

/* The mean of each value and its neighbours within `reach`. */
void moving_mean(const double *values, size_t count, size_t reach, double *means);
/* Scales down the rows whose power, averaged over `reach` rows to each side, is above the median. A
 * `strength` of 0.5 brings them to the median, and 1 brings them as far below it as they were
 * above. */
void quieten_bursts(double *rows, size_t count, size_t channels, size_t reach, double strength);
