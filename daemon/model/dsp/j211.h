/* The channel filter of SAE J211, which crash tests use: a two-pole Butterworth low-pass, run
 * forward and then backward so that it shifts nothing in time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether samples at that rate can be filtered at that channel frequency class. */
bool j211_allows(double cfc, double rate_hz);
/* Filters evenly spaced values in place. The rate must allow the class. */
void j211_filter(double *values, size_t count, double cfc, double rate_hz);
