#include "model/dsp/statistics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

double mean_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return count ? sum / (double)count : NAN;
}

double deviation_of(const double *values, size_t count) {
    double mean = mean_of(values, count), sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (values[i] - mean) * (values[i] - mean);
    return count ? sqrt(sum / (double)count) : NAN;
}

/* Hoare's selection: puts the value of that rank in its place, with none smaller after it. */
static void select_rank(double *values, ptrdiff_t count, ptrdiff_t rank) {
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        double pivot = values[rank];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (pivot < values[j])
                j--;
            if (i <= j) {
                double moved = values[i];
                values[i++] = values[j];
                values[j--] = moved;
            }
        }
        if (j < rank)
            low = i;
        if (rank < i)
            high = j;
    }
}

double quantile_in_place(double *values, size_t count, double share) {
    if (count == 0)
        return NAN;
    double position = fmin(fmax(share, 0), 1) * (double)(count - 1);
    size_t rank = (size_t)position;
    select_rank(values, (ptrdiff_t)count, (ptrdiff_t)rank);
    if (position == (double)rank)
        return values[rank];
    double next = INFINITY;
    for (size_t i = rank + 1; i < count; i++)
        next = values[i] < next ? values[i] : next;
    return values[rank] + (position - (double)rank) * (next - values[rank]);
}

double quantile_of(const double *values, size_t count, double share) {
    if (count == 0)
        return NAN;
    double *copy = memcpy(reallocate(NULL, count, sizeof *copy), values, count * sizeof *copy);
    double quantile = quantile_in_place(copy, count, share);
    free(copy);
    return quantile;
}

double median_of(const double *values, size_t count) {
    return quantile_of(values, count, 0.5);
}

/* Two sums, so that one addition need not wait for the other. */
double dot_product(const double *a, const double *b, size_t count) {
    double even = 0, odd = 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (count % 2 ? a[count - 1] * b[count - 1] : 0);
}

void cross_product(const double *a, const double *b, double *product) {
    for (size_t i = 0; i < 3; i++)
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

size_t index_of_greatest(const double *values, size_t count) {
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (values[i] > values[best])
            best = i;
    return best;
}

bool is_highest_near(const double *values, size_t count, size_t at, size_t reach) {
    for (size_t step = 1; step <= reach; step++)
        if ((step <= at && values[at - step] >= values[at]) ||
            (at + step < count && values[at + step] > values[at]))
            return false;
    return true;
}

double peak_offset(double before, double peak, double after) {
    double bend = 2 * peak - before - after;
    return bend > 0 ? fmin(fmax((after - before) / (2 * bend), -0.5), 0.5) : 0;
}

double relative_change(double a, double b) {
    return 2 * fabs(a - b) / (a + b);
}
