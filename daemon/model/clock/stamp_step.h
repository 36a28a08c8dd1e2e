/* How far one raw stamp lies after another, and whether the digits of one look damaged. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t raw;
    bool heard; /* whether it has an arrival */
    double arrival_s;
} Stamp;

/* What is known of a counter. */
typedef struct {
    double tick_hz;
    unsigned bits; /* 0 while it is not known */
    double usual;  /* ticks between stamps that differ; 0 while it is not known */
} Gait;

typedef struct {
    int64_t ticks; /* negative if it goes back; saturates at 2^61 */
    unsigned bits; /* the width at which it wrapped, or 0 */
    bool unsure;   /* so long a time has passed that the wraps cannot be counted */
} Step;

Step stamp_step(const Gait *gait, Stamp from, Stamp to);
/* The seconds between their arrivals; 0 if they have none. */
double stamp_elapsed(Stamp from, Stamp to);
/* Whether `raw` is a number from `least` to `most` with one decimal digit dropped or added. */
bool stamp_has_slipped_digit(int64_t raw, double least, double most);
/* Whether `raw` is such a number without its first digits, as when a port opens in mid-line. */
bool stamp_is_tail(int64_t raw, double least, double most);
