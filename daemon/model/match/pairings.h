/* Short stretches of one recording, each found in another, and the line through those that agree.
 * All times are in seconds. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Two clocks may differ in rate by this much. */
#define MOST_MATCHED_SKEW 1e-3

typedef struct {
    double at;     /* the middle of the stretch, in the recording's own time */
    double offset; /* the other's time of that moment, minus `at` */
    double error;
    double score; /* 1 or more if the place is sure: it stands out enough from all others */
} Pairing;

/* Zeroed is empty. */
typedef struct {
    Pairing *items;
    size_t count, capacity;
} Pairings;

void pairings_add(Pairings *pairings, Pairing pairing);
/* Turns those from number `first` on into the other recording's pairings of this one. */
void pairings_reverse(Pairings *pairings, size_t first);

typedef struct {
    double first, middle, last; /* of its pairings, in own time */
    double offset, skew;        /* the offset at `middle`, and its growth in a second */
    bool has_rate;              /* false if the pairings cannot tell, and the skew is left at 0 */
    double error, skew_error;   /* at `middle` */
    double residual;            /* NAN if no pairing is spare */
    double score;               /* of its best pairing */
    size_t sure;                /* pairings */
} ClockLine;

static inline double clock_line_other(const ClockLine *line, double own) {
    return own + line->offset + line->skew * (own - line->middle);
}

/* The expected error at the worse of two own times. */
double clock_line_error(const ClockLine *line, double from, double to);

enum { MOST_LINES = 5 };

typedef enum {
    LINE_FOUND,
    LINE_MISSING,
    LINE_BROKEN, /* its parts surely fit, but not on one line */
} LineVerdict;

typedef struct {
    LineVerdict verdict;
    ClockLine candidates[MOST_LINES]; /* the best first */
    size_t count;
} LineMatch;

/* A line needs `least_sure` pairings. They may miss it by `slack`, beyond their own errors.
 */
LineMatch pairings_match(const Pairings *pairings, size_t least_sure, double slack);
