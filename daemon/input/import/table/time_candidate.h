/* How well one column of a table would do as its time. */
#pragma once

#include "input/import/table/guess.h"

#define LONGEST_BURST_PAUSE_S 0.25

/* From the least trusted to the most. */
typedef enum { NO_TIME, UNKNOWN_UNIT, RELATIVE, LOCAL_DATE, ZONED_DATE, UNIX_TIME } Trust;

typedef struct {
    size_t column;
    Trust trust;
    const char *unit;
    double first, span, step; /* in the column's own numbers; the step is the usual rise */
    double repeats, falls;    /* shares of all steps */
    bool rises_evenly;
    double pause; /* the usual one between bursts of rows, if such take most of the time; or 0 */
} TimeCandidate;

/* Only its steps. */
TimeCandidate candidate_measure(const Layout *layout, size_t column);
TimeCandidate candidate_judge(const Guess *guess, size_t column);
/* Whatever its name, as a Unix time. */
TimeCandidate candidate_by_size(const Layout *layout, size_t column);
/* The unit in which `column` holds the fractions of the whole seconds of `whole`, or NULL. */
const char *fraction_unit(const Guess *guess, const TimeCandidate *whole, size_t column);

/* The unit of time that its name or its cells give, or NULL. */
const char *stated_time_unit(const TableColumn *column);
double counts_per_second(const char *unit);
/* Whether its name has a unit of time that cannot be read. */
bool has_other_unit(const Heading *heading);
