/* Summaries of an array without NANs. Each is NAN for an empty one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

double mean_of(const double *values, size_t count);
/* The root mean square about the mean. */
double deviation_of(const double *values, size_t count);
/* `share` is from 0 to 1. Interpolates between neighbours, as NumPy does. */
double quantile_of(const double *values, size_t count, double share);
double median_of(const double *values, size_t count);
/* As quantile_of(), without the copy: it reorders the values. */
double quantile_in_place(double *values, size_t count, double share);

double dot_product(const double *a, const double *b, size_t count);
/* Of two vectors of three values. */
void cross_product(const double *a, const double *b, double *product);
/* The first of the greatest values; 0 for an empty array. */
size_t index_of_greatest(const double *values, size_t count);
/* Whether it is the first of the greatest values within `reach` to each side. */
bool is_highest_near(const double *values, size_t count, size_t at, size_t reach);
/* Where the parabola through a peak and its two neighbours is highest, from -0.5 to 0.5. */
double peak_offset(double before, double peak, double after);
/* The difference of two positive numbers, as a share of their mean. */
double relative_change(double a, double b);
