/* What the lines above a table say of its time, as ActiGraph's, GENEActiv's and many loggers' do:
 * "... at 80 Hz", "SampleRate, 50", "Start Time 09:06:00", "date format dd/MM/yyyy". */
#pragma once

#include "input/import/table/layout.h"

typedef struct {
    double rate_hz; /* or 0 */
    bool has_zone;
    int64_t east_us;
    unsigned date_orders;  /* a set of DateOrder */
    char start[NAME_SIZE]; /* a date with a time of day, or empty */
} Preamble;

Preamble preamble_read(const Layout *layout);
