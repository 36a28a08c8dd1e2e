/* A jolt would drown the quiet seconds around it in any sum over a window. */
#pragma once

#include <stddef.h>

/* The mean of each value and its neighbours within `reach`. */
void moving_mean(const double *values, size_t count, size_t reach, double *means);
/* Turns down the moments whose power, over `reach` rows to each side, is above the median. With a
 * `strength` of 0.5 they come down to it; with 1, as far below it as they were above. */
void quieten_bursts(double *rows, size_t count, size_t channels, size_t reach, double strength);
