#include "model/signal/heart/canceller.h"

#include <string.h>

#include "model/dsp/cholesky.h"
#include "model/dsp/statistics.h"

/* The weight that the lasting fit keeps from one window to the next, which gives about 20 s of
 * memory. */
static const double MEMORY = 0.9;
/* The ridge makes the fit ignore motion below this share of its power, or below this many g.
 * Otherwise it could subtract the pulse, which a still accelerometer can feel. */
static const double RIDGE = 0.02;
static const double LEAST_MOTION_G = 0.02;

static const double *term(const MotionWindow *motion, size_t n) {
    return motion->axes[n / MOTION_LAGS] + n % MOTION_LAGS * MOTION_LAG_ROWS;
}

static double mean_product(const double *a, const double *b) {
    return dot_product(a, b, MOTION_ROWS) / MOTION_ROWS;
}

static double mean_diagonal(const Products *products) {
    double sum = 0;
    for (size_t i = 0; i < MOTION_TERMS; i++)
        sum += products->of[i * MOTION_TERMS + i];
    return sum / MOTION_TERMS;
}

double canceller_advance(Canceller *canceller, const MotionWindow *motion) {
    for (size_t i = 0; i < MOTION_TERMS; i++)
        for (size_t j = 0; j <= i; j++) {
            double product = mean_product(term(motion, i), term(motion, j));
            canceller->recent.of[i * MOTION_TERMS + j] = product;
            double *lasting = &canceller->lasting.of[i * MOTION_TERMS + j];
            *lasting += (1 - MEMORY) * (product - *lasting);
        }
    return sqrt(3 * mean_diagonal(&canceller->recent));
}

static void subtract_fit(const Products *products, const double *with_pulse,
                         const MotionWindow *motion, const double *pulse, double *rest) {
    Products factor = *products;
    double weights[MOTION_TERMS];
    memcpy(weights, with_pulse, sizeof weights);
    cholesky_factor(factor.of, MOTION_TERMS,
                    RIDGE * mean_diagonal(products) + LEAST_MOTION_G * LEAST_MOTION_G);
    cholesky_solve(factor.of, MOTION_TERMS, weights);
    memcpy(rest, pulse, MOTION_ROWS * sizeof *rest);
    for (size_t n = 0; n < MOTION_TERMS; n++) {
        const double *values = term(motion, n);
        for (size_t i = 0; i < MOTION_ROWS; i++)
            rest[i] -= weights[n] * values[i];
    }
}

void canceller_clean(Canceller *canceller, const MotionWindow *motion, size_t channel,
                     const double *pulse, double *by_recent, double *by_lasting) {
    double recent[MOTION_TERMS], *lasting = canceller->with_pulse[channel];
    for (size_t n = 0; n < MOTION_TERMS; n++) {
        recent[n] = mean_product(term(motion, n), pulse);
        lasting[n] += (1 - MEMORY) * (recent[n] - lasting[n]);
    }
    subtract_fit(&canceller->recent, recent, motion, pulse, by_recent);
    subtract_fit(&canceller->lasting, lasting, motion, pulse, by_lasting);
}
