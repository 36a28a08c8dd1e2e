#include "output/video/chain.h"

#include <math.h>

/* A burst's rhythm is its two gaps. This is the area, in square seconds, over which the rhythms of
 * unrelated bursts are spread. People tap in much the same rhythm each time, so it is far less than
 * the limits on the gaps allow. */
static const double RHYTHM_AREA = 0.05;
/* Now and then a stroke is timed a whole sample off. */
static const double STRAY_SHARE = 0.1, STRAY_WIDTH = 3;
static const double CRYSTAL_SKEW = 200e-6, CRYSTAL_SHARE = 0.8;
/* How much a clock's rate wanders, and how much the sound's delay varies as the camera moves. */
static const double WANDER = 3e-6, SWAY_S = 0.002;

double add_evidence(double a, double b) {
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static double middle_of(const Burst *burst) {
    return (burst->times[0] + burst->times[1] + burst->times[2]) / TAP_STROKES;
}

static double variance_of(const Burst *felt, const Burst *heard) {
    return felt->blur * felt->blur + heard->blur * heard->blur;
}

static double misfit_of(const Burst *felt, const Burst *heard, double skew) {
    double sum = 0, felt_middle = middle_of(felt), heard_middle = middle_of(heard);
    for (size_t i = 0; i < TAP_STROKES; i++) {
        double miss = felt->times[i] - felt_middle - (heard->times[i] - heard_middle) * (1 + skew);
        sum += miss * miss;
    }
    return sum / variance_of(felt, heard);
}

/* The log-likelihood ratio that these are the same three strokes rather than a chance match, times
 * the heard burst's prior. */
static double rhythm_evidence(const Burst *felt, const Burst *heard, double skew) {
    double misfit = misfit_of(felt, heard, skew), wide = STRAY_WIDTH * STRAY_WIDTH;
    double shape = add_evidence(log(1 - STRAY_SHARE) - misfit / 2,
                                log(STRAY_SHARE / wide) - misfit / (2 * wide));
    return shape + log(RHYTHM_AREA / (2 * M_PI * sqrt(3) * variance_of(felt, heard)) / heard->rank);
}

static bool gaps_agree(const Burst *felt, const Burst *heard, double tolerance) {
    for (size_t i = 1; i < TAP_STROKES; i++) {
        double gap = heard->times[i] - heard->times[i - 1];
        if (fabs(felt->times[i] - felt->times[i - 1] - gap) > tolerance + MOST_SKEW * gap)
            return false;
    }
    return true;
}

bool pair_up(const MatchInput *input, BurstPair bursts, Pair *pair) {
    const Burst *felt = &input->felt[bursts.felt], *heard = &input->heard[bursts.heard];
    if (!gaps_agree(felt, heard, 6 * (felt->blur + heard->blur)))
        return false;
    *pair = (Pair){.bursts = bursts,
                   .at = middle_of(heard),
                   .offset = middle_of(felt) - middle_of(heard),
                   .variance = variance_of(felt, heard) / TAP_STROKES + SWAY_S * SWAY_S,
                   .evidence = rhythm_evidence(felt, heard, 0) - log(felt->rank)};
    return true;
}

void chain_add(Chain *chain, const Pair *pair, double evidence) {
    chain->pairs[chain->count++] = pair;
    double x = pair->at - chain->pairs[0]->at, y = pair->offset - chain->pairs[0]->offset;
    chain->x += x, chain->y += y, chain->xx += x * x, chain->xy += x * y;
    chain->evidence += evidence;
}

static double spread_of(const Chain *chain) {
    return chain->xx - chain->x * chain->x / (double)chain->count;
}

static double skew_of(const Chain *chain) {
    return chain->count < 2
               ? 0
               : (chain->xy - chain->x * chain->y / (double)chain->count) / spread_of(chain);
}

/* The probability density of a second pair's offset differing by `miss` from the first's, `apart`
 * seconds away. */
static double density_of_second(double miss, double apart, double variance) {
    double narrow = hypot(CRYSTAL_SKEW * apart, sqrt(2 * variance));
    double wide = MOST_SKEW * fabs(apart) + 3 * narrow;
    return fabs(miss) > wide ? 0
                             : CRYSTAL_SHARE * narrow / (M_PI * (narrow * narrow + miss * miss)) +
                                   (1 - CRYSTAL_SHARE) / (2 * wide);
}

/* The probability density of a further pair lying that far from the chain's line. */
static double density_on_line(const Chain *chain, double x, double y, double variance) {
    double count = (double)chain->count, from_middle = x - chain->x / count;
    double miss = y - chain->y / count - skew_of(chain) * from_middle;
    double width = variance * (1 + 1 / count + from_middle * from_middle / spread_of(chain)) +
                   WANDER * WANDER * (from_middle * from_middle + spread_of(chain) / count);
    return miss * miss > 36 * width ? 0 : exp(-miss * miss / (2 * width)) / sqrt(2 * M_PI * width);
}

static bool overlaps(const MatchInput *input, const Chain *chain, const Pair *pair) {
    const Burst *heard = &input->heard[pair->bursts.heard];
    for (size_t i = 0; i < chain->count; i++) {
        const Burst *other = &input->heard[chain->pairs[i]->bursts.heard];
        if (chain->pairs[i]->bursts.felt == pair->bursts.felt ||
            (heard->times[0] <= other->times[2] && other->times[0] <= heard->times[2]))
            return true;
    }
    return false;
}

double chain_gain(const MatchInput *input, const Chain *chain, const Pair *pair) {
    const Pair *seed = chain->pairs[0];
    double x = pair->at - seed->at, y = pair->offset - seed->offset;
    double density = chain->count == 1 ? density_of_second(y, x, pair->variance)
                                       : density_on_line(chain, x, y, pair->variance);
    if (density == 0 || overlaps(input, chain, pair))
        return -INFINITY;
    double skew = chain->count == 1 ? fmax(-MOST_SKEW, fmin(y / x, MOST_SKEW)) : skew_of(chain);
    const Burst *felt = &input->felt[seed->bursts.felt], *heard = &input->heard[seed->bursts.heard];
    /* The second pair gives the skew, so the first pair's rhythm is scored again with it. */
    double second_look = chain->count == 1
                             ? rhythm_evidence(felt, heard, skew) - rhythm_evidence(felt, heard, 0)
                             : 0;
    return second_look + log(density * (input->heard_to - input->heard_from)) +
           rhythm_evidence(&input->felt[pair->bursts.felt], &input->heard[pair->bursts.heard],
                           skew);
}

bool chains_agree(const Chain *a, const Chain *b) {
    for (size_t i = 0; i < b->count; i++) {
        double x = b->pairs[i]->at - a->pairs[0]->at, count = (double)a->count;
        double miss = b->pairs[i]->offset - a->pairs[0]->offset - a->y / count -
                      skew_of(a) * (x - a->x / count);
        if (miss * miss > 25 * b->pairs[i]->variance)
            return false;
    }
    return true;
}
