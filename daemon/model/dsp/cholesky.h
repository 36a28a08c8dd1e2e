/* Symmetric positive definite matrices of `size` by `size`, row after row. */
#pragma once

#include <stddef.h>

/* Replaces the lower triangle of M by that of L, where L L' = M + ridge I. */
void cholesky_factor(double *matrix, size_t size, double ridge);
/* Divides a vector by L. If M is the covariance of such vectors, this whitens them. */
void cholesky_whiten(const double *factor, size_t size, double *vector);
/* Divides a vector by L L'. */
void cholesky_solve(const double *factor, size_t size, double *vector);
