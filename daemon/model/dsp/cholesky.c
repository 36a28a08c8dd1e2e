#include "model/dsp/cholesky.h"

#include <math.h>

#include "model/dsp/statistics.h"

void cholesky_factor(double *matrix, size_t size, double ridge) {
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (size_t j = 0; j < i; j++)
            row[j] = (row[j] - dot_product(row, matrix + j * size, j)) / matrix[j * size + j];
        row[i] = sqrt(row[i] + ridge - dot_product(row, row, i));
    }
}

void cholesky_whiten(const double *factor, size_t size, double *vector) {
    for (size_t i = 0; i < size; i++)
        vector[i] = (vector[i] - dot_product(factor + i * size, vector, i)) / factor[i * size + i];
}

void cholesky_solve(const double *factor, size_t size, double *vector) {
    cholesky_whiten(factor, size, vector);
    for (size_t i = size; i-- > 0;) {
        for (size_t j = i + 1; j < size; j++)
            vector[i] -= factor[j * size + i] * vector[j];
        vector[i] /= factor[i * size + i];
    }
}
