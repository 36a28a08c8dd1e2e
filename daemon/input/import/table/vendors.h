/* What the exports of loggers and apps leave unsaid: one row of facts for each maker. */
#pragma once

#include "input/import/table/preamble.h"

/* Stands for a unit where the numbers are known to have none, so that none is guessed. */
#define NO_UNIT "counts"

/* What a row means whose acceleration is exactly 0, 0, 0. */
typedef enum { ZEROS_MEASURED, ZEROS_NO_READING, ZEROS_ASLEEP } ZeroMeaning;

/* A unit that is not known is empty. */
typedef struct {
    const char *format;
    char time_unit[UNIT_SIZE], accel_unit[NAME_SIZE], gyro_unit[NAME_SIZE], mag_unit[NAME_SIZE];
    bool irregular;
    bool stamps_are_arrivals;
    bool starts_at_first_row; /* its times do not count from the start that it states */
    ZeroMeaning zeros;
    char comment; /* starts a line among the rows that is none; or NUL */
} Dialect;

/* Names the columns and adds to the preamble as the maker's row says. The format is NULL if the
 * table is no known maker's. */
Dialect vendor_describe(Layout *layout, Preamble *preamble);

/* Whether some column's letters have that part. */
bool layout_has_column(const Layout *layout, const char *part);
