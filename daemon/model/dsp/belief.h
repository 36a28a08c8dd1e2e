/* Follows a slowly changing rate through noisy windows: the forward pass of a hidden Markov model.
 * It keeps a belief in every bin, so it coasts through a bad window and finds its way back from a
 * wrong peak. */
#pragma once

#include <stddef.h>

enum { MOST_BELIEF_BINS = 160 };

/* Set `bins` and `drift` and zero the rest, for a belief that favours no bin. */
typedef struct {
    size_t bins;
    double drift; /* the standard deviation of a step's change, in bins; at most 4 */
    double in[MOST_BELIEF_BINS];
} Belief;

/* Takes a window's likelihoods, all above 0, and returns the likeliest bin. */
size_t belief_step(Belief *belief, const double *likelihoods);
/* Puts all of the belief in one bin, when the rate is known by another method. */
void belief_set(Belief *belief, size_t bin);
/* The sum of the `weights` within `reach` of a bin, and their centre. */
double weight_near(const double *weights, size_t count, size_t bin, size_t reach, double *centre);
