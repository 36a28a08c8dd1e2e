/* Notices a counter that runs at quite another rate than it is said to: a wrong unit or tick rate,
 * or a clock that stands still while its board sleeps. */
#pragma once

#include <stdbool.h>

/* Zeroed is ready. */
typedef struct {
    bool started;
    double counter_s, reference_s; /* at the start of the stretch being measured */
    unsigned readings;
    double ratio;      /* seconds of the counter in one of the reference; 0 until it is measured */
    unsigned agreeing; /* stretches in a row that gave about that ratio */
} PaceCheck;

/* Returns true when it has measured one more stretch, of at least 1.5 s. */
bool pace_check_add(PaceCheck *check, double counter_s, double reference_s);
/* The next reading does not follow on from the last. */
void pace_check_restart(PaceCheck *check);

/* Whether so many stretches in a row were further off than a clock's fit can follow; or were not.
 */
bool pace_is_wrong(const PaceCheck *check, unsigned stretches);
bool pace_is_right(const PaceCheck *check);
/* To the two digits that it is good for, for a message. */
double pace_roughly(double value);
