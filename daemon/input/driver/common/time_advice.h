/* What to tell the user of a sketch whose lines are read well, but dated wrongly. */
#pragma once

#include "input/rows/columns.h"

/* An empty cause is no advice. */
typedef struct {
    char cause[200], remedy[200];
} TimeAdvice;

/* For columns that were probably meant to name a time or an accelerometer, and do not. */
TimeAdvice time_advice_on_columns(const Columns *columns);
/* With the arguments of a RowFeeder's `wrong_pace`. */
TimeAdvice time_advice_on_pace(const Columns *columns, double ratio, bool corrected);
