/* What the lines above a table say of it, as ActiGraph's, GENEActiv's and many loggers' do:
 * "... at 80 Hz", "SampleRate, 50", "Start Time 09:06:00", "date format dd/MM/yyyy". */
#pragma once

#include "input/import/table/layout.h"

enum { PREAMBLE_LINE_SIZE = 256 };

typedef struct {
    double rate_hz; /* or 0 */
    bool has_zone;
    int64_t east_us;
    unsigned date_orders;  /* a set of DateOrder */
    char start[NAME_SIZE]; /* a date with a time of day, or empty */
    int64_t counter_wrap;  /* the count at which its sample counter starts again, or 0 */
    double time_scale;     /* multiplies its times, or 0 */
} Preamble;

Preamble preamble_read(const Layout *layout);

/* Lines are searched in lower case, with every separator a single space. This gives what follows
 * the first of the `keys`, a comma list, in the first line that has one; or NULL. */
const char *preamble_find(const Layout *layout, const char *keys, char line[PREAMBLE_LINE_SIZE]);
/* The number that follows it, or NAN. */
double preamble_number(const Layout *layout, const char *keys);
