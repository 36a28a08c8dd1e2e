#include "model/dsp/belief.h"

#include <math.h>
#include <string.h>

#include "model/dsp/statistics.h"

enum { REACH = 12, SPREAD = 2 * REACH + 1 };
static const double LEAP_CHANCE = 1e-4;

size_t belief_step(Belief *belief, const double *likelihoods) {
    double spread[SPREAD], padded[MOST_BELIEF_BINS + SPREAD] = {0}, sum = 0;
    for (size_t i = 0; i < SPREAD; i++) {
        double deviations = ((double)i - REACH) / belief->drift;
        spread[i] = exp(-deviations * deviations / 2) / (belief->drift * sqrt(2 * M_PI));
    }
    memcpy(padded + REACH, belief->in, sizeof belief->in);
    for (size_t i = 0; i < belief->bins; i++) {
        double expected = dot_product(padded + i, spread, SPREAD);
        sum += belief->in[i] = (expected + LEAP_CHANCE / (double)belief->bins) * likelihoods[i];
    }
    for (size_t i = 0; i < belief->bins; i++)
        belief->in[i] /= sum;
    return index_of_greatest(belief->in, belief->bins);
}

void belief_set(Belief *belief, size_t bin) {
    memset(belief->in, 0, sizeof belief->in);
    belief->in[bin] = 1;
}

double weight_near(const double *weights, size_t count, size_t bin, size_t reach, double *centre) {
    double sum = 0, moment = 0;
    for (size_t i = bin < reach ? 0 : bin - reach; i <= bin + reach && i < count; i++) {
        sum += weights[i];
        moment += weights[i] * (double)i;
    }
    *centre = sum > 0 ? moment / sum : (double)bin;
    return sum;
}
