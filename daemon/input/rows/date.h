/* Dates and times of day as loggers, apps and spreadsheets spell them: "2024-01-31T14:05:09.25Z",
 * "31.01.2024 14:05:09,25", "1/31/24 2:05 PM", "Wed Jan 31 14:05:09 2024", "14:05:09:250". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define US_PER_DAY INT64_C(86400000000)

/* Bits, so that a set of them can say which are still possible. */
typedef enum { ORDER_DMY = 1, ORDER_MDY = 2, ORDER_YMD = 4, ORDER_ANY = 7 } DateOrder;

typedef struct {
    int64_t us; /* since 1970, in UTC if it has a zone; with no day, since midnight */
    bool has_day, has_clock, has_zone;
    unsigned orders;     /* those allowed that give a real date; `us` follows the lowest */
    bool ambiguous;      /* they do not all give the same one */
    int64_t fraction_us; /* the part of `us` that was written after the seconds */
    int fraction_digits;
} Date;

/* The whole text must be a date, a time of day, or both. `orders` says how a date in numbers alone
 * may be read, such as 01/02/03. */
bool date_parse(const char *text, unsigned orders, Date *date);

/* Carries times of day across midnight. Zeroed is fresh. */
typedef struct {
    int64_t last_us, days_us;
} DayCounter;

/* The time since the first midnight. */
int64_t day_counter_add(DayCounter *counter, int64_t clock_us);
