#include "model/dsp/bursts.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/statistics.h"

void moving_mean(const double *values, size_t count, size_t reach, double *means) {
    double sum = 0;
    size_t first = 0, end = 0;
    for (size_t i = 0; i < count; i++) {
        for (; end < count && end <= i + reach; end++)
            sum += values[end];
        for (; first + reach < i; first++)
            sum -= values[first];
        means[i] = sum / (double)(end - first);
    }
}

void quieten_bursts(double *rows, size_t count, size_t channels, size_t reach, double strength) {
    double *squares = allocate(count, 2 * sizeof *squares), *power = squares + count;
    for (size_t i = 0; i < count; i++)
        squares[i] = dot_product(rows + i * channels, rows + i * channels, channels);
    moving_mean(squares, count, reach, power);
    double usual = median_of(power, count);
    for (size_t i = 0; i < count && usual > 0; i++) {
        double gain = power[i] > usual ? pow(usual / power[i], strength) : 1;
        for (size_t c = 0; c < channels; c++)
            rows[i * channels + c] *= gain;
    }
    free(squares);
}
